package index

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/testbed/flow"
)

// ViaNames reports whether the topmost Via names a transport.
func (m *Message) ViaNames(t flow.Transport) bool {
	protocol, _, _ := strings.Cut(m.Get("Via"), ";")
	fields := strings.SplitN(protocol, "/", 3)
	return len(fields) == 3 && strings.HasPrefix(strings.ToLower(strings.TrimSpace(fields[2])), string(t))
}

// isOver also reads the Via, since a text may not say what carried a message, and a capture shows decrypted TLS as TCP.
func (m *Message) isOver(t flow.Transport) bool { return m.Transport == t || m.ViaNames(t) }

// covers is false for a request in clear and a registration over TLS, whatever their ports (TS 33.203 O.2).
func (r *Registration) covers(m *Message) bool { return !r.isOver(flow.TLS) || m.isOver(flow.TLS) }

// besideConnection returns the registration of one kind for which a UE has opened a
// connection from a new port, as it must for a large request (RFC 3261 18.1.1), or nil.
func (x *Index) besideConnection(m *Message, emergency bool) *Registration {
	if !m.isOver(flow.TCP) || m.HasNoIdentity() {
		return nil
	}
	contact := m.Address("Contact").URI
	for _, r := range slices.Backward(x.RegistrationsOf[m.From]) {
		if r.Emergency != emergency || r.To != m.To || r.Final.At > m.At || r.Src.Addr() != m.Src.Addr() || !r.covers(m) {
			continue
		}
		if bound := r.Address("Contact").URI; !r.isOver(flow.TCP) || bound.Host == contact.Host && bound.Port == contact.Port {
			return r
		}
	}
	return nil
}
