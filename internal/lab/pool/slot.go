package pool

import (
	"fmt"
	"slices"

	"github.com/sosbed/sosbed/testbed/flow"
)

// Nodes are all that a lab can have. Every lab has the first six.
var Nodes = []flow.Node{
	"ue", PCSCF, SCSCF, ECSCF1, ECSCF2, "psap", "vpcscf", "vecscf", "vpsap", "lrf", "psap2", "psap3", "ue2", "ue3",
}

// slot is a place for a process or container, and decides its address.
type slot int

const firstExtraSlot slot = 6

// slotOf is for the nodes that every lab has.
func slotOf(name flow.Node) slot { return slot(slices.Index(Nodes[:firstExtraSlot], name)) }

// slots gives the other nodes the extra slots in turn. Few labs have more than
// three of those, so most of their containers need never be started.
func (p Plan) slots() map[flow.Node]slot {
	slots := map[flow.Node]slot{}
	for i, name := range Nodes {
		if _, planned := p.Nodes[name]; planned || slot(i) < firstExtraSlot {
			slots[name] = slot(len(slots))
		}
	}
	return slots
}

// name is what the process or container is called.
func (s slot) name() flow.Node {
	switch {
	case s < firstExtraSlot:
		return Nodes[s]
	case s == dnsSlot:
		return dnsName
	}
	return flow.Node(fmt.Sprint("extra", int(s-firstExtraSlot)+1))
}
