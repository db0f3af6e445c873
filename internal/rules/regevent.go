package rules

import (
	"encoding/xml"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// regInfo is what the judge reads of a reginfo document (RFC 3680 5).
type regInfo struct {
	XMLName  xml.Name `xml:"urn:ietf:params:xml:ns:reginfo reginfo"`
	Version  int      `xml:"version,attr"`
	Contacts []struct {
		State string `xml:"state,attr"`
		Event string `xml:"event,attr"`
		URI   string `xml:"uri"`
	} `xml:"registration>contact"`
}

func (m *message) regInfo() (info regInfo, ok bool) {
	doc := m.part(ims.TypeRegInfo)
	decoder := xml.NewDecoder(strings.NewReader(string(doc)))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return info, ims.CheckXML(doc) == nil && decoder.Decode(&info) == nil
}

// shows reports whether a NOTIFY gives a contact this state under any identity.
func (m *message) shows(contact sipmsg.URI, state string) bool {
	info, _ := m.regInfo()
	for _, c := range info.Contacts {
		if c.State == state && sipmsg.ParseURI(c.URI).Equal(contact) {
			return true
		}
	}
	return false
}

func (t *transaction) isRegEvent(method sipmsg.Method) bool {
	return t.Method == method && t.lists("Event", "reg")
}

func (m *message) endsSubscription() bool { return m.lists("Subscription-State", "terminated") }

// expires returns the Expires header, and whether there is one.
func (m *message) expires() (time.Duration, bool) {
	seconds, err := strconv.ParseUint(m.Get("Expires"), 10, 32)
	return time.Duration(seconds) * time.Second, err == nil
}

// findRevocations marks each registration of which a NOTIFY has told the P-CSCF,
// or the UE behind it, that the network has ended it.
func (x *index) findRevocations() {
	byRequest := map[*transaction]*registration{}
	for _, r := range x.registrations {
		if !r.emergency {
			byRequest[r.transaction] = r
		}
	}
	current := map[string]*registration{} // by contact, on either side of the P-CSCF
	for _, t := range x.transactions {
		if r := byRequest[t]; r != nil {
			for _, leg := range append([]*transaction{t}, t.branches...) {
				current[leg.address("Contact").URI.Bare()] = r
			}
		}
		if !t.isRegEvent(sipmsg.Notify) || !t.wasHeard() {
			continue
		}
		info, _ := t.regInfo()
		for _, c := range info.Contacts {
			contact := sipmsg.ParseURI(c.URI)
			r := current[contact.Bare()]
			byNetwork := c.Event == "deactivated" || c.Event == "rejected" || c.Event == "probation"
			if r != nil && byNetwork && c.State == "terminated" && !t.shows(contact, "active") && last(r.revocations) != t {
				r.revocations = append(r.revocations, t)
			}
		}
	}
}

// isOwnSubscription reports a subscription that a P-CSCF makes for itself.
func (t *transaction) isOwnSubscription() bool {
	return t.isRegEvent(sipmsg.Subscribe) && RoleOf(t.From) == PCSCF && t.parent == nil && !t.unlinked
}

// subscribesAsSet binds a P-CSCF that is known to subscribe.
func subscribesAsSet(j *judge) {
	type user struct{ pcscf, identity string }
	longest := map[user]*transaction{} // the subscription that ends last
	end := func(t *transaction) time.Time { life, _ := t.expires(); return t.Time.Add(life) }
	for _, t := range j.transactions {
		if u := (user{string(t.From), t.address("To").URI.Bare()}); t.isOwnSubscription() && (longest[u] == nil || end(t).After(end(longest[u]))) {
			longest[u] = t
		}
	}
	for _, r := range j.registrations {
		if !j.Policies[r.To].RegEvent || r.emergency || r.removed || r.isInjected() {
			continue
		}
		var subscription *transaction
		for _, identity := range append(r.uris("To"), r.identities...) {
			if t := longest[user{string(r.To), identity.Bare()}]; t != nil && (subscription == nil || end(t).After(end(subscription))) {
				subscription = t
			}
		}
		if subscription == nil {
			j.against(r.To, r.final).omission("the P-CSCF is to subscribe to the state of %s, and it sent no SUBSCRIBE", r.address("To").URI)
		} else if _, given := subscription.expires(); given && end(subscription).Before(r.expiry) {
			j.against(r.To, subscription.message, r.final).breach(
				"a subscription should outlast the registration of %v, and Expires is %s", r.lifetime(), subscription.Get("Expires"))
		}
	}
}

func forgetsRevoked(j *judge, c *call) {
	r := j.latest(c.message, false)
	if r == nil || j.latest(c.message, true).isLiveAt(c.Time) {
		return
	}
	// Only a NOTIFY that the P-CSCF took for itself binds it: it need not read the UE's.
	told := first(r.revocations, func(t *transaction) bool {
		return t.To == c.To && len(t.branches) == 0 && !t.unlinked && t.final.isSuccess() && t.final.at < c.at && !t.isInjected()
	})
	if told == nil {
		return
	}
	for _, b := range c.branches {
		if RoleOf(b.To) != SCSCF && !slices.ContainsFunc(b.uris("P-Asserted-Identity"), r.owns) {
			continue
		}
		charge := j.against(c.To, c.message, told.message, b.message)
		if j.Complete {
			charge.breach("the network had de-registered the user, and %s still went to %s as a registered user's request", c.URI, b.To)
		} else {
			charge.unknown("%s went to %s after the network had de-registered the user, who may have registered again", c.URI, b.To)
		}
	}
}
