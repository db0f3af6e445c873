package rules

import (
	"cmp"
	"slices"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// registration is a UE's REGISTER that a P-CSCF answered with 200. A refresh
// or a de-registration is another one, which replaces it.
type registration struct {
	*transaction
	emergency  bool
	expiry     time.Time
	removed    bool // it is a de-registration
	replaced   bool
	identities []sipmsg.URI
	// revocations are the NOTIFYs that say that the network has ended it.
	revocations []*transaction
}

// bindingKey is a UE's flow to a P-CSCF, by source address or by Via.
type bindingKey struct {
	ue, pcscf flow.Node
	origin    string
	emergency bool
}

// standing is what a request's sender was to the P-CSCF when it sent it.
type standing int

const (
	uncertain standing = iota // the trace does not tell
	unregistered
	registered
	emergencyRegistered
)

func (t *transaction) isEmergencyRegister() bool {
	return t.Method == sipmsg.Register && t.address("Contact").URI.Params.Has("sos")
}

// binding returns the 200's entry for the Contact of a REGISTER.
func (t *transaction) binding() (sipmsg.Address, bool) {
	asked := t.address("Contact").URI
	for _, value := range t.final.Values("Contact") {
		if a := sipmsg.ParseAddress(value); a.URI.Equal(asked) && a.URI.Params.Has("sos") == asked.Params.Has("sos") {
			return a, true
		}
	}
	return sipmsg.Address{}, false
}

func (t *transaction) askedExpiry() string {
	return cmp.Or(t.address("Contact").Params.Get("expires"), t.Get("Expires"))
}

// lifetime is how long the 200 lets the binding live.
func (t *transaction) lifetime() time.Duration {
	granted, listed := t.binding()
	if !listed && t.askedExpiry() == "0" {
		return 0
	}
	seconds, err := strconv.ParseUint(cmp.Or(granted.Params.Get("expires"), t.final.Get("Expires"), t.askedExpiry()), 10, 32)
	if err != nil {
		return time.Hour // RFC 3261 20.10
	}
	return time.Duration(seconds) * time.Second
}

func (x *index) findRegistrations() {
	for _, t := range x.transactions {
		if t.Method == sipmsg.Register && t.between(UE, PCSCF) && t.final.isSuccess() && t.Get("Contact") != "" {
			x.registrations = append(x.registrations, &registration{
				transaction: t, emergency: t.isEmergencyRegister(), identities: t.final.uris("P-Associated-URI"),
				expiry: t.final.Time.Add(t.lifetime()), removed: t.lifetime() == 0,
			})
		}
	}
	slices.SortFunc(x.registrations, func(a, b *registration) int { return cmp.Compare(a.final.at, b.final.at) })
	x.bindings, x.registrationsOf = map[bindingKey][]*registration{}, map[flow.Node][]*registration{}
	for _, r := range x.registrations {
		x.registrationsOf[r.From] = append(x.registrationsOf[r.From], r)
		for _, origin := range x.origins(r.message) {
			key := bindingKey{r.From, r.To, origin, r.emergency}
			if before := last(x.bindings[key]); before != nil {
				before.replaced = true
			}
			x.bindings[key] = append(x.bindings[key], r)
		}
	}
}

// origins are the marks by which a request is known to come over a flow. In the
// lab that is the source address. In the field a UE may open a connection from
// any port, and only its Via stays the same.
func (x *index) origins(m *message) []string {
	var marks []string
	if m.Src.IsValid() {
		marks = append(marks, m.Src.String())
	}
	if !x.Complete || !m.Src.IsValid() {
		top, _ := sipmsg.CutParams(m.Get("Via"))
		marks = append(marks, "via "+top[strings.LastIndexAny(top, " \t")+1:])
	}
	return marks
}

// latest returns the last registration of one kind on a request's flow before it, or nil.
func (x *index) latest(m *message, emergency bool) *registration {
	for _, origin := range x.origins(m) {
		all := x.bindings[bindingKey{m.From, m.To, origin, emergency}]
		if r := last(all[:sort.Search(len(all), func(i int) bool { return all[i].final.at > m.at })]); r != nil {
			return r
		}
	}
	return nil
}

func (r *registration) isLiveAt(t time.Time) bool {
	return r != nil && !r.removed && t.Before(r.expiry.Add(-patience)) && (len(r.revocations) == 0 || t.Before(r.revocations[0].Time))
}

// standingOf returns the sender's standing, and the registration that gives it
// or, for one who is unregistered, the one that has ended.
func (x *index) standingOf(m *message) (standing, *registration) {
	ordinary, emergency := x.latest(m, false), x.latest(m, true)
	switch {
	case emergency.isLiveAt(m.Time) && (m.sos() != "" || !ordinary.isLiveAt(m.Time)):
		return emergencyRegistered, emergency
	case ordinary.isLiveAt(m.Time):
		return registered, ordinary
	}
	ended := cmp.Or(ordinary, emergency)
	switch {
	case ended != nil && !ended.removed && (!x.Complete || m.Time.Before(ended.expiry.Add(moment))):
		return uncertain, nil // too close to call, or a refresh was missed
	case x.Complete, m.fromAnonymous() && m.Get("P-Preferred-Identity")+m.Get("Privacy")+m.Get("Security-Verify") == "":
		return unregistered, ended
	}
	return uncertain, nil
}

// pathAtUE is the last Path entry that the UE was told, which is the P-CSCF's.
func (r *registration) pathAtUE() (sipmsg.URI, bool) {
	path := r.final.uris("Path")
	if len(path) == 0 {
		return sipmsg.URI{}, false
	}
	return path[len(path)-1], true
}

// path is the URI that the P-CSCF put in Path.
func (r *registration) path() (sipmsg.URI, bool) {
	if b := last(r.branches); b != nil && b.Get("Path") != "" {
		return b.address("Path").URI, true
	}
	return r.pathAtUE()
}

// owns reports whether an identity is the user's. A telephone number is the
// same identity in a tel URI and in a SIP URI with user=phone.
func (r *registration) owns(u sipmsg.URI) bool {
	return slices.ContainsFunc(r.identities, func(id sipmsg.URI) bool {
		return id.Equal(u) || isPhone(id) && isPhone(u) && id.Number() == u.Number()
	})
}

func isTel(u sipmsg.URI) bool { return u.Scheme == "tel" }

func isPhone(u sipmsg.URI) bool {
	return u.Number() != "" && (isTel(u) || strings.EqualFold(u.Params.Get("user"), "phone"))
}
