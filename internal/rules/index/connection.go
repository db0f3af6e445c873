package index

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/testbed/flow"
)

// isOverTCP also reads the Via, since a text may not say what carried a message.
func (m *Message) isOverTCP() bool {
	protocol, _, _ := strings.Cut(m.Get("Via"), ";")
	return m.Transport == flow.TCP || strings.Contains(strings.ToUpper(protocol), "/TCP")
}

// besideConnection returns the registration of one kind for which a UE has opened a
// connection from a new port, as it must for a large request (RFC 3261 18.1.1), or nil.
func (x *Index) besideConnection(m *Message, emergency bool) *Registration {
	if !m.isOverTCP() || m.HasNoIdentity() {
		return nil
	}
	contact := m.Address("Contact").URI
	for _, r := range slices.Backward(x.RegistrationsOf[m.From]) {
		if r.Emergency != emergency || r.To != m.To || r.Final.At > m.At || r.Src.Addr() != m.Src.Addr() {
			continue
		}
		if bound := r.Address("Contact").URI; !r.isOverTCP() || bound.Host == contact.Host && bound.Port == contact.Port {
			return r
		}
	}
	return nil
}
