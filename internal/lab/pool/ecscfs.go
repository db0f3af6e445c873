package pool

import (
	"context"
	"net/netip"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/testbed/flow"
)

// ECSCFs are the names that the home network's E-CSCFs can have, in the order in which the P-CSCF tries them.
var ECSCFs = [plan.MaxECSCFs]flow.Node{ECSCF1, ECSCF2, "ecscf3", "ecscf4"}

func (p Plan) ecscfs() []flow.Node {
	return slices.DeleteFunc(slices.Clone(ECSCFs[:]), func(name flow.Node) bool { return p.Nodes[name].Role == "" })
}

func (s *Session) ecscfAddresses() (addresses []netip.AddrPort) {
	for _, name := range s.plan.ecscfs() {
		addresses = append(addresses, s.Address(name))
	}
	return addresses
}

func joinAddresses(addresses []netip.AddrPort) string {
	var texts []string
	for _, address := range addresses {
		texts = append(texts, address.String())
	}
	return strings.Join(texts, ",")
}

// assign gives the next name to the E-CSCF that the P-CSCF has just tried.
func (s *Session) assign(ctx context.Context, tried flow.Node) error {
	if !slices.Contains(s.unassigned, tried) {
		return nil
	}
	if next := s.unassigned[0]; s.members[next] != nil {
		s.members[next], s.members[tried] = s.members[tried], s.members[next]
		s.directory[next], s.directory[tried] = s.directory[tried], s.directory[next]
	}
	return s.keepNames(ctx, 1)
}

// keepNames makes final the names of that many unassigned E-CSCFs, and of a last one that is left over.
func (s *Session) keepNames(ctx context.Context, count int) error {
	if count == 0 {
		return nil
	}
	waiting := s.unassigned
	if s.unassigned = waiting[count:]; len(s.unassigned) == 1 {
		s.unassigned = nil
	}
	// The E-CSCFs hear last, because they act as soon as they do.
	others := slices.DeleteFunc(s.alive(), func(name flow.Node) bool { return slices.Contains(waiting, name) })
	if err := s.update(ctx, others...); err != nil {
		return err
	}
	return s.update(ctx, slices.Clone(waiting)...)
}
