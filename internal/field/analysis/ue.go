package analysis

import (
	"cmp"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// identities returns those of the user that a request is from or, in a
// registration, for: the registrar's answer adds the others of the same set.
func (m *message) identities() []string {
	values := append(m.SIP.Values("From"), m.SIP.Values("P-Asserted-Identity")...)
	if m.is(sipmsg.Register) {
		if values = m.SIP.Values("To"); m.status() == 200 {
			values = append(values, m.first.final.SIP.Values("P-Associated-URI")...)
		}
	}
	var keys []string
	for _, u := range sipmsg.URIs(values) {
		if key := link.Identity(u); key != "" {
			keys = append(keys, key)
		}
	}
	return keys
}

// mergeUEs makes one party of a UE's several addresses: an emergency bearer
// has its own. They share an instance id or, where one has none, an identity.
func mergeUEs(messages []*message, parties []*party) []*party {
	var requests []*message
	for _, m := range messages {
		if m.initial && m.from.Role == rules.UE {
			requests = append(requests, m)
		}
	}
	if len(requests) == 0 {
		return parties
	}
	merge := func(known map[string]*party, key string, p *party) {
		if known[key] == nil {
			known[key] = p
		}
		p, q := p.root(), known[key].root()
		if p.instance == q.instance || p.instance == "" || q.instance == "" {
			instance, pinned := cmp.Or(p.instance, q.instance), cmp.Or(p.pinned, q.pinned)
			mergeParties(q, p)
			p.root().instance, p.root().pinned = instance, pinned
		}
	}
	byInstance, byIdentity := map[string]*party{}, map[string]*party{}
	for _, m := range requests {
		if instance := link.Instance(m.SIP); instance != "" {
			p := m.from.root()
			p.instance = cmp.Or(p.instance, instance)
			merge(byInstance, instance, p)
		}
	}
	for _, m := range requests {
		for _, key := range m.identities() {
			merge(byIdentity, key, m.from)
		}
	}
	return remainingParties(messages)
}
