package pool

import (
	"net/netip"

	"github.com/sosbed/sosbed/testbed/flow"
)

// Lab returns what a flow may name in this session.
func (s *Session) Lab() flow.Lab {
	lab := flow.Lab{Nodes: make(map[flow.Node]netip.AddrPort, len(s.plan.Nodes)), Noise: s.plan.Noise, Reword: s.plan.Reword}
	for name := range s.plan.Nodes {
		var address netip.AddrPort
		if addresses := s.directory[name]; len(addresses) > 0 {
			address = addresses[0]
		}
		lab.Nodes[name] = address
	}
	return lab
}
