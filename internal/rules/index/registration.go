package index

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

// Registration is a UE's REGISTER that a P-CSCF answered with 200. A refresh
// or a de-registration is another one, which replaces it.
type Registration struct {
	*Transaction
	Emergency  bool
	Expiry     time.Time
	Removed    bool // it is a de-registration
	Replaced   bool
	Identities []sipmsg.URI
	// Revocations are the NOTIFYs that say that the network has ended it.
	Revocations []*Transaction
}

// bindingKey is a UE's flow to a P-CSCF, by source address or by Via.
type bindingKey struct {
	ue, pcscf flow.Node
	origin    string
	emergency bool
}

// RegState says whether a request's sender was registered at the P-CSCF when it sent it.
type RegState int

// The states.
const (
	Uncertain RegState = iota // the trace does not tell
	Unregistered
	Registered
	EmergencyRegistered
)

// IsEmergencyRegister reports a REGISTER whose Contact URI has the sos parameter.
func (t *Transaction) IsEmergencyRegister() bool {
	return t.Method == sipmsg.Register && t.contact().URI.Params.Has("sos")
}

// Binding returns the 200's entry for the Contact of a REGISTER.
func (t *Transaction) Binding() (sipmsg.Address, bool) {
	asked := t.contact().URI
	for _, value := range t.Final.Values("Contact") {
		if a := sipmsg.ParseAddress(value); a.URI.Equal(asked) && a.URI.Params.Has("sos") == asked.Params.Has("sos") {
			return a, true
		}
	}
	return sipmsg.Address{}, false
}

// AskedExpiry is the time that a REGISTER asks for, as it is written.
func (t *Transaction) AskedExpiry() string {
	return cmp.Or(t.contact().Params.Get("expires"), t.Get("Expires"))
}

// Lifetime is how long the 200 lets the binding live.
func (t *Transaction) Lifetime() time.Duration {
	granted, listed := t.Binding()
	if !listed && t.AskedExpiry() == "0" {
		return 0
	}
	seconds, err := strconv.ParseUint(cmp.Or(granted.Params.Get("expires"), t.Final.Get("Expires"), t.AskedExpiry()), 10, 32)
	if err != nil {
		return time.Hour // RFC 3261 20.10
	}
	return time.Duration(seconds) * time.Second
}

// LiveContacts returns the contacts that a REGISTER asks some life for, or that its 200 gives some.
func (m *Message) LiveContacts() (live []sipmsg.URI) {
	for _, value := range m.Values("Contact") {
		a := sipmsg.ParseAddress(value)
		if seconds, err := strconv.ParseUint(cmp.Or(a.Params.Get("expires"), m.Get("Expires")), 10, 32); a.URI.Scheme != "" && (err != nil || seconds > 0) {
			live = append(live, a.URI)
		}
	}
	return live
}

// flowLifetime is the longest life that the 200 gives any contact of a REGISTER. If
// that is none, it also reports whether the 200 still lists one that the sender bound earlier.
func (x *Index) flowLifetime(t *Transaction) (longest time.Duration, leavesOwn bool) {
	longest = t.Lifetime()
	if longest > 0 && len(t.Values("Contact")) == 1 {
		return longest, false
	}
	asked := t.LiveContacts()
	for _, value := range t.Final.Values("Contact") {
		a := sipmsg.ParseAddress(value)
		seconds, _ := strconv.ParseUint(a.Params.Get("expires"), 10, 32)
		switch {
		case seconds == 0:
		case slices.ContainsFunc(asked, a.URI.Equal):
			longest = max(longest, time.Duration(seconds)*time.Second)
		default:
			leavesOwn = leavesOwn || slices.ContainsFunc(x.Registrations, func(r *Registration) bool {
				return r.From == t.From && r.Src == t.Src && r.Emergency == t.IsEmergencyRegister() && slices.ContainsFunc(r.LiveContacts(), a.URI.Equal)
			})
		}
	}
	return longest, leavesOwn && longest == 0
}

func (x *Index) findRegistrations() {
	for _, t := range x.Transactions {
		if t.Method == sipmsg.Register && t.Between(UE, PCSCF) && t.Final.IsSuccess() && t.Get("Contact") != "" {
			lifetime, leavesOwn := x.flowLifetime(t)
			if leavesOwn {
				continue
			}
			x.Registrations = append(x.Registrations, &Registration{
				Transaction: t, Emergency: t.IsEmergencyRegister(), Identities: t.Final.URIs("P-Associated-URI"),
				Expiry: t.Final.Time.Add(lifetime), Removed: lifetime == 0,
			})
		}
	}
	slices.SortFunc(x.Registrations, func(a, b *Registration) int { return cmp.Compare(a.Final.At, b.Final.At) })
	x.bindings, x.RegistrationsOf = emptied(x.bindings), emptied(x.RegistrationsOf)
	for _, r := range x.Registrations {
		x.RegistrationsOf[r.From] = append(x.RegistrationsOf[r.From], r)
		for _, origin := range x.origins(r.Message) {
			key := bindingKey{r.From, r.To, origin, r.Emergency}
			if before := last(x.bindings[key]); before != nil {
				before.Replaced = true
			}
			x.bindings[key] = append(x.bindings[key], r)
		}
	}
}

// origins are the marks by which a request is known to come over a flow. In the
// lab that is the source address. In the field a UE may open a connection from
// any port, and only its Via stays the same.
func (x *Index) origins(m *Message) []string {
	switch {
	case m.ESP != nil: // the client port changes with each authentication
		return []string{"esp " + m.sentBy()}
	case m.Transport == flow.TLS:
		return []string{"tls " + m.Src.String()}
	case !m.Src.IsValid():
		return []string{"via " + m.sentBy()}
	case x.known.Lab:
		return []string{m.Src.String()}
	}
	return []string{m.Src.String(), "via " + m.sentBy()}
}

// sentBy is the host and port in the topmost Via.
func (m *Message) sentBy() string {
	top, _ := sipmsg.CutParams(m.Get("Via"))
	return top[strings.LastIndexAny(top, " \t")+1:]
}

// Latest returns the last registration of one kind on a request's flow before it, or nil.
func (x *Index) Latest(m *Message, emergency bool) *Registration {
	for _, origin := range x.origins(m) {
		all := x.bindings[bindingKey{m.From, m.To, origin, emergency}]
		if r := last(all[:sort.Search(len(all), func(i int) bool { return all[i].Final.At > m.At })]); r != nil && r.covers(m) {
			return r
		}
	}
	return nil
}

// IsLiveAt leaves out the last moment of a registration, in which it may already have run out.
func (r *Registration) IsLiveAt(t time.Time) bool {
	return r != nil && !r.Removed && t.Before(r.Expiry.Add(-ShortestTimer)) && (len(r.Revocations) == 0 || t.Before(r.Revocations[0].Time))
}

// RegStateOf returns the sender's state, and the registration that gives it
// or, for one who is unregistered, the one that has ended.
func (x *Index) RegStateOf(m *Message) (RegState, *Registration) {
	ordinary, emergency := x.Latest(m, false), x.Latest(m, true)
	if ordinary == nil && emergency == nil && !x.known.Lab {
		ordinary, emergency = x.besideConnection(m, false), x.besideConnection(m, true)
	}
	switch {
	case emergency.IsLiveAt(m.Time) && (m.SOS() != "" || !ordinary.IsLiveAt(m.Time)):
		return EmergencyRegistered, emergency
	case ordinary.IsLiveAt(m.Time):
		return Registered, ordinary
	}
	ended := cmp.Or(ordinary, emergency)
	switch {
	case ended != nil && !ended.Removed && (!x.known.Complete || m.Time.Before(ended.Expiry.Add(Moment))):
		return Uncertain, nil // too close to call, or a refresh was missed
	case x.known.Complete, m.HasNoIdentity():
		return Unregistered, ended
	}
	return Uncertain, nil
}

// PathAtUE is the last Path entry that the UE was told, which is the P-CSCF's.
func (r *Registration) PathAtUE() (sipmsg.URI, bool) {
	path := r.Final.URIs("Path")
	if len(path) == 0 {
		return sipmsg.URI{}, false
	}
	return path[len(path)-1], true
}

// Path is the URI that the P-CSCF put in Path.
func (r *Registration) Path() (sipmsg.URI, bool) {
	if b := last(r.Branches); b != nil && b.Get("Path") != "" {
		return b.Address("Path").URI, true
	}
	return r.PathAtUE()
}

// Owns reports whether an identity is the user's. A telephone number is the
// same identity in a tel URI and in a SIP URI with user=phone.
func (r *Registration) Owns(u sipmsg.URI) bool {
	return slices.ContainsFunc(r.Identities, func(id sipmsg.URI) bool {
		return id.Equal(u) || isTelephoneNumber(id) && isTelephoneNumber(u) && id.Number() == u.Number()
	})
}

// IsTel reports a tel URI.
func IsTel(u sipmsg.URI) bool { return u.Scheme == "tel" }

func isTelephoneNumber(u sipmsg.URI) bool {
	return u.Number() != "" && (IsTel(u) || strings.EqualFold(u.Params.Get("user"), "phone"))
}
