package analysis

import (
	"strings"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/diameter"
)

// sortRx puts an Rx message in the set of its session, and ties that to the subscriber's.
func (b *Backlog) sortRx(c *capture.Message) {
	m := diameter.ParseOrEmpty(c.Raw)
	session := "rx " + m.Session()
	if m.Session() == "" {
		session = b.lastRx // an agent's error, which follows its request at once
	}
	set, _ := b.setOf(session)
	if b.records = append(b.records, record{frame: int32(c.Frame), set: set, rx: true}); !m.Is(diameter.AA) {
		return
	}
	b.lastRx = session
	familiar := false
	for _, identity := range link.RxIdentities(m) {
		familiar = b.tie(set, identity) || familiar
		if !strings.Contains(identity, "@") {
			familiar = b.tie(set, "+"+identity) || familiar
		}
	}
	// An address passes from one subscriber to the next, and an emergency call may have no name.
	if familiar && !m.Has(diameter.ServiceURN) {
		return
	}
	for _, key := range rxKeys(m) {
		if user, used := b.addresses[b.hash(key)]; used {
			b.unite(set, user)
			return
		}
	}
}

// noteAddresses remembers who last used the addresses by which an AAR may name a UE.
func (b *Backlog) noteAddresses(m *message, set int32) {
	for _, address := range m.Media {
		b.addresses[b.hash(address.String())] = set
	}
	if m.mayBeFromUE {
		b.addresses[b.hash(hostKey(m.Src.Addr()))] = set
	}
}
