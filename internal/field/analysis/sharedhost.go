package analysis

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
func refuseSharedHosts(messages []*message, parties []*party, o Options) error {
	for i, pin := range o.Pins {
		ip, err := netip.ParseAddr(strings.Trim(pin.Address, "[]"))
		// To have no IMS role is as true of a whole host as of one node.
		if err != nil || pin.Role == rules.Other {
			continue
		}
		ph := pinnedHost{pin: pin, ip: ip, number: i + 1}
		if ph.parties = slices.DeleteFunc(slices.Clone(parties), func(p *party) bool { return !ph.has(p) }); len(ph.parties) < 2 {
			continue
		}
		ph.guessRoles(messages, parties, o.Policy)
		if cause := ph.conflict(messages); cause != "" {
			return fmt.Errorf("--%s %s takes in %d parties, among them %s; name the node as IP:PORT%s",
				pin.Role, pin.Address, len(ph.parties), cause, ph.candidates())
		}
	}
	return nil
}

// pinnedHost is the parties that a pin took by their IP address alone.
type pinnedHost struct {
	pin Pin
	ip  netip.Addr
	// number is the pin's place among the pins, from 1.
	number  int
	parties []*party
	// seems has the role that each would have without this pin.
	seems map[*party]rules.Role
}

func (ph *pinnedHost) has(p *party) bool { return p.pinned == ph.number }

// guessRoles works out the roles without this pin, and leaves the parties as they were.
func (ph *pinnedHost) guessRoles(messages []*message, all []*party, policy *rules.Policy) {
	before := make([]party, len(all))
	for i, p := range all {
		if before[i] = *p; ph.has(p) {
			p.Role, p.hasRole = rules.Other, false
		}
	}
	assignRoles(messages, policy)
	ph.seems = map[*party]rules.Role{}
	for i, p := range all {
		ph.seems[p], *p = p.Role, before[i]
	}
}

// conflict returns what shows the parties to be several nodes, or "".
func (ph *pinnedHost) conflict(messages []*message) string {
	var roles []rules.Role
	met, called := map[*party]bool{}, false
	meet := func(p *party, significant bool) {
		if role := ph.seems[p]; !met[p] && significant && role != rules.Other && !slices.Contains(roles, role) {
			roles = append(roles, role)
		}
		met[p] = true
	}
	// A back-to-back node begins requests as a UE does, but only once it has got one.
	relays := ph.pin.Role == rules.PCSCF || ph.pin.Role == rules.SCSCF || ph.pin.Role == rules.ECSCF
	for _, m := range messages {
		if m.is(sipmsg.Options) {
			continue // a node may ping itself
		}
		if ph.has(m.from) && ph.has(m.to) && m.from != m.to {
			return fmt.Sprintf("both ends of frame %d", m.Frame)
		}
		if m.initial && ph.has(m.from) {
			meet(m.from, !relays || !called)
		}
		if m.initial && ph.has(m.to) {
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
func (ph *pinnedHost) candidates() string {
	example := ""
	if i := slices.IndexFunc(ph.parties, func(p *party) bool { return ph.seems[p] == ph.pin.Role }); i >= 0 {
		sockets := ph.parties[i].Sockets
		if j := slices.IndexFunc(sockets, func(s netip.AddrPort) bool { return s.Addr() == ph.ip }); j >= 0 {
			example = fmt.Sprintf(", such as --%s %s", ph.pin.Role, sockets[j])
		}
	}
	return example + "; " + listingBy(ph.parties, func(p *party) string {
		if ph.seems[p] == rules.Other {
			return p.Where()
		}
		return fmt.Sprintf("%s (seems to be %s)", p.Where(), ph.seems[p])
	})
}
