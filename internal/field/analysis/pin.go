package analysis

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

func (p *party) isAt(address string) bool {
	ip, _ := netip.ParseAddr(strings.Trim(address, "[]"))
	socket, _ := netip.ParseAddrPort(address)
	return sipmsg.HasFold(p.Hosts, strings.TrimSuffix(address, ":5060")) ||
		slices.ContainsFunc(p.Sockets, func(s netip.AddrPort) bool { return s == socket || s.Addr() == ip })
}

// pin applies the user's roles. An address with a port outranks one without.
// It returns the E-CSCFs that the user names and the capture never shows: that
// one was not tried may be the very fault.
func pin(parties []*party, pins []Pin) (idle []*party, err error) {
	exact := map[*party]Pin{}
	for i, pin := range pins {
		_, err := netip.ParseAddrPort(pin.Address)
		hasPort, found := err == nil, false
		for _, p := range parties {
			if !p.isAt(pin.Address) {
				continue
			}
			found = true
			other, fixed := exact[p]
			if p.hasRole && p.Role != pin.Role && fixed == hasPort {
				return nil, fmt.Errorf("the party at %s is given two roles; %s", strings.TrimSuffix(pin.Address+" and "+other.Address, " and "), listing(parties))
			}
			if hasPort {
				exact[p] = pin
			}
			if hasPort || !fixed {
				p.Role, p.hasRole, p.pinned = pin.Role, true, i+1
			}
		}
		switch socket := socketOf(pin.Address); {
		case found:
		case pin.Role == rules.ECSCF && socket.IsValid():
			idle = append(idle, &party{Party: Party{Role: rules.ECSCF, Sockets: []netip.AddrPort{socket}, Idle: true}, pinned: i + 1})
		default:
			return nil, fmt.Errorf("no SIP was seen at %q; %s", pin.Address, listing(parties))
		}
	}
	return idle, nil
}

func listing(parties []*party) string { return listingBy(parties, (*party).Where) }

func listingBy(parties []*party, describe func(*party) string) string {
	const most = 12
	var texts []string
	for _, p := range parties[:min(len(parties), most)] {
		texts = append(texts, describe(p))
	}
	if len(parties) > most {
		texts = append(texts, fmt.Sprintf("and %d more", len(parties)-most))
	}
	return "the parties are at\n  " + strings.Join(texts, "\n  ")
}
