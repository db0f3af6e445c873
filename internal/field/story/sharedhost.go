package story

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// refuseSharedHosts fails if a pin without a port took in several nodes. Under
// one role they would meet none of their own rules, and a faulty call would pass.
func refuseSharedHosts(hops []*hop, parties []*party, o Options) error {
	for i, pin := range o.Pins {
		ip, err := netip.ParseAddr(strings.Trim(pin.Address, "[]"))
		// To have no IMS role is as true of a whole host as of one node.
		if err != nil || pin.Role == rules.Other {
			continue
		}
		h := host{pin: pin, ip: ip, number: i + 1}
		if h.parties = slices.DeleteFunc(slices.Clone(parties), func(p *party) bool { return !h.has(p) }); len(h.parties) < 2 {
			continue
		}
		h.guessRoles(hops, parties, o.Policy)
		if cause := h.conflict(hops); cause != "" {
			return fmt.Errorf("--%s %s takes in %d parties, among them %s; name the node as IP:PORT%s",
				pin.Role, pin.Address, len(h.parties), cause, h.candidates())
		}
	}
	return nil
}

// host is the parties that a pin took by their IP address alone.
type host struct {
	pin Pin
	ip  netip.Addr
	// number is the pin's place among the pins, from 1.
	number  int
	parties []*party
	// seems has the role that each would have without this pin.
	seems map[*party]rules.Role
}

func (h *host) has(p *party) bool { return p.pinned == h.number }

// guessRoles casts the parties on trial, and leaves them as they were.
func (h *host) guessRoles(hops []*hop, all []*party, policy *rules.Policy) {
	before := make([]party, len(all))
	for i, p := range all {
		if before[i] = *p; h.has(p) {
			p.Role, p.cast = rules.Other, false
		}
	}
	assignRoles(hops, policy)
	h.seems = map[*party]rules.Role{}
	for i, p := range all {
		h.seems[p], *p = p.Role, before[i]
	}
}

// conflict returns what shows the parties to be several nodes, or "".
func (h *host) conflict(hops []*hop) string {
	var roles []rules.Role
	met, called := map[*party]bool{}, false
	meet := func(p *party, telling bool) {
		if role := h.seems[p]; !met[p] && telling && role != rules.Other && !slices.Contains(roles, role) {
			roles = append(roles, role)
		}
		met[p] = true
	}
	// A back-to-back node begins requests as a phone does, but only once it has got one.
	relays := h.pin.Role == rules.PCSCF || h.pin.Role == rules.SCSCF || h.pin.Role == rules.ECSCF
	for _, m := range hops {
		if m.is(sipmsg.Options) {
			continue // a node may ping itself
		}
		if h.has(m.from) && h.has(m.to) && m.from != m.to {
			return fmt.Sprintf("both ends of frame %d", m.Frame)
		}
		if m.initial && h.has(m.from) {
			meet(m.from, !relays || !called)
		}
		if m.initial && h.has(m.to) {
			meet(m.to, true)
			called = true
		}
	}
	if len(roles) < 2 {
		return ""
	}
	return fmt.Sprintf("what seem to be %s and %s", roles[0], roles[1])
}

// candidates suggests the likeliest socket, and lists the parties.
func (h *host) candidates() string {
	example := ""
	if i := slices.IndexFunc(h.parties, func(p *party) bool { return h.seems[p] == h.pin.Role }); i >= 0 {
		sockets := h.parties[i].Sockets
		if j := slices.IndexFunc(sockets, func(s netip.AddrPort) bool { return s.Addr() == h.ip }); j >= 0 {
			example = fmt.Sprintf(", such as --%s %s", h.pin.Role, sockets[j])
		}
	}
	return example + "; " + listingBy(h.parties, func(p *party) string {
		if h.seems[p] == rules.Other {
			return p.Where()
		}
		return fmt.Sprintf("%s (seems to be %s)", p.Where(), h.seems[p])
	})
}
