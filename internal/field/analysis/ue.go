package analysis

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// readSender notes the instance id of an initial request, and its identities.
func (m *message) readSender() {
	if m.initial {
		m.identities, m.instance = m.readIdentities(), link.Instance(m.SIP)
	}
}

// readIdentities returns those of the user that a request is from or, in a
// registration, for: the registrar's answer adds the others of the same set.
func (m *message) readIdentities() []string {
	values := slices.Concat(m.SIP.Values("From"), m.SIP.Values("P-Asserted-Identity"), m.SIP.Values("P-Preferred-Identity"))
	if m.is(sipmsg.Register) {
		if values = m.SIP.Values("To"); m.status() == 200 {
			values = append(values, m.first.final.SIP.Values("P-Associated-URI")...)
		}
	}
	var keys []string
	for _, value := range values {
		if key := link.Identity(sipmsg.ParseAddress(value).URI); key != "" {
			keys = append(keys, key)
		}
	}
	return slices.Clip(keys)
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
		if instance := m.instance; instance != "" {
			p := m.from.root()
			p.instance = cmp.Or(p.instance, instance)
			merge(byInstance, instance, p)
		}
	}
	for _, m := range requests {
		for _, key := range m.identities {
			merge(byIdentity, key, m.from)
		}
	}
	return remainingParties(messages)
}

// joinConnections gives a client the connections that it opens from new ports, as for a large
// INVITE: they lead from its address to its proxy, under an identity or a Contact that it registered.
func joinConnections(messages []*message) {
	type key struct {
		source netip.Addr
		proxy  *party
		mark   string
	}
	registered := map[key]*party{}
	for _, m := range messages {
		register := m.is(sipmsg.Register)
		if !m.initial || !m.Src.IsValid() || !register && m.Transport != flow.TCP || !m.mayBeFromUE || m.hasAny("P-Asserted-Identity") {
			continue
		}
		marks := m.identities
		if contact, literal := m.SIP.Address("Contact").URI.AddrPort(); literal {
			marks = append(marks, contact.String())
		}
		for _, mark := range marks {
			if k := (key{m.Src.Addr(), m.to.root(), mark}); register {
				registered[k] = m.from
			} else if client := registered[k]; client != nil {
				mergeParties(client, m.from)
			}
		}
	}
}

// markPlain finds the clients that only their network has shown to be in IMS, such
// as a softphone with an account there. TS 24.229 binds their P-CSCF, and not them.
func markPlain(messages []*message, parties []*party) {
	for _, p := range parties {
		p.Plain = p.Role == rules.UE && p.pinned == 0
	}
	for _, m := range messages {
		if m.from.Plain && m.showsIMSPhone() {
			m.from.Plain = false
		}
	}
}

// showsIMSPhone looks for what a phone's own software writes, unlike the domain of its account.
func (m *message) showsIMSPhone() bool {
	if m.hasAny("P-Access-Network-Info", "Security-Client", "Security-Verify") || m.registersForEmergency() {
		return true
	}
	text := strings.ToLower(m.SIP.Get("Contact") + strings.Join(m.SIP.Values("Accept"), "") + m.SIP.Get("Accept-Contact") + m.SIP.Get("Authorization"))
	return slices.ContainsFunc([]string{"+g.3gpp", "3gpp-ims", "urn:gsma:imei", "akav"}, func(sign string) bool { return strings.Contains(text, sign) })
}
