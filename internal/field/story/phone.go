package story

import (
	"cmp"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// identities returns those of the user that a request is from or, in a
// registration, for: the registrar's answer adds the others of the same set.
func (h *hop) identities() []string {
	values := append(h.SIP.Values("From"), h.SIP.Values("P-Asserted-Identity")...)
	if h.is(sipmsg.Register) {
		if values = h.SIP.Values("To"); h.status() == 200 {
			values = append(values, h.first.final.SIP.Values("P-Associated-URI")...)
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

// joinPhones makes one party of a UE's several addresses: an emergency bearer
// has its own. They share an instance id or, where one has none, an identity.
func joinPhones(hops []*hop, parties []*party) []*party {
	var requests []*hop
	for _, h := range hops {
		if h.initial && h.from.Role == rules.UE {
			requests = append(requests, h)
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
			unite(q, p)
			p.root().instance, p.root().pinned = instance, pinned
		}
	}
	byInstance, byIdentity := map[string]*party{}, map[string]*party{}
	for _, h := range requests {
		if instance := link.Instance(h.SIP); instance != "" {
			p := h.from.root()
			p.instance = cmp.Or(p.instance, instance)
			merge(byInstance, instance, p)
		}
	}
	for _, h := range requests {
		for _, key := range h.identities() {
			merge(byIdentity, key, h.from)
		}
	}
	return settle(hops)
}
