package index

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Protection is what secures the flow between a UE and its P-CSCF, as a finding names it.
type Protection string

// The protections of TS 33.203 7 and O.
const (
	IPsec Protection = "SAs"
	TLS   Protection = "TLS"
)

// Shows reports whether the trace has a protection on any link.
func (x *Index) Shows(p Protection) bool { return p == TLS && x.hasTLS || p == IPsec && len(x.SAs) > 0 }

// ProtectionOf returns that over which a message went, or "" if the trace shows none.
func (x *Index) ProtectionOf(m *Message) Protection {
	switch {
	case m.Transport == flow.TLS:
		return TLS
	case x.SAsOf(m) != nil:
		return IPsec
	}
	return ""
}

// IsInClear reports a message between UE and P-CSCF that surely went outside IPsec and TLS. In a
// capture, that is one at the port on which the P-CSCF has taken a first, unprotected REGISTER.
func (x *Index) IsInClear(m *Message) bool {
	if x.known.Lab || x.hasTLS {
		return m.ESP == nil && m.Transport != flow.TLS
	}
	return m.Src.IsValid() && x.SAsOf(m) == nil && slices.ContainsFunc(x.sasOn[linkOf(m)], func(s *SAs) bool {
		port := uint64(s.Dst.Port())
		return s.Get("Security-Verify") == "" && port != s.PCSCF.ServerPort && port != s.PCSCF.ClientPort && (m.Dst == s.Dst || m.Src == s.Dst)
	})
}

// OnlyOver returns the live registration of the UE on a message's link, if it has made all its
// registrations there over one protection. An ordinary registration comes before an emergency one.
func (x *Index) OnlyOver(p Protection, m *Message) *Registration {
	if !x.Shows(p) {
		return nil
	}
	link := linkOf(m)
	var ordinary, emergency *Registration
	for _, r := range x.RegistrationsOf[link.ue] {
		switch {
		case r.To != link.pcscf || r.Final.At > m.At:
		case x.ProtectionOf(r.Message) != p:
			return nil
		case r.Emergency:
			emergency = r
		default:
			ordinary = r
		}
	}
	return first([]*Registration{ordinary, emergency}, func(r *Registration) bool { return r.IsLiveAt(m.Time) })
}

// OnlyOverSAs is [Index.OnlyOver] for IPsec.
func (x *Index) OnlyOverSAs(m *Message) *Registration { return x.OnlyOver(IPsec, m) }

// LacksProtection reports a request in clear that its receiver may discard or refuse (TS 33.203 7.1, rules 3 and 4; O.2.2).
func (x *Index) LacksProtection(t *Transaction) bool {
	if t.Method == sipmsg.Register || !x.IsInClear(t.Message) {
		return false
	}
	if d := x.LegOf(t.Message); t.ToTag != "" && d != nil {
		return x.ProtectionOf(d.Opener.Message) != ""
	}
	return t.SOS() == "" && (x.OnlyOver(IPsec, t.Message) != nil || x.OnlyOver(TLS, t.Message) != nil)
}
