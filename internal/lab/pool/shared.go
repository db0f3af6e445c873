package pool

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/docker"
	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/testbed/flow"
)

// KillsECSCF1 labels a spec that must kill a real container. Where the workers
// share containers, it gets one for ecscf1 alone; other kills end only a process.
const KillsECSCF1 = "kills-ecscf1"

// core is the container of all nodes but the UEs, P-CSCFs and E-CSCFs.
const core flow.Node = "core"

var sharedContainers = []flow.Node{"ue", PCSCF, ECSCF1, ECSCF2, core}

func containerOf(node flow.Node) flow.Node {
	switch name := string(node); {
	case strings.HasPrefix(name, "ue"):
		return "ue"
	case strings.Contains(name, "pcscf"):
		return PCSCF
	case node == ECSCF1:
		return ECSCF1
	case strings.Contains(name, "ecscf"):
		return ECSCF2
	}
	return core
}

// Each worker has a block of ports in the shared containers, where tshark has no other dissector.
const (
	firstSharedPort   = 27970
	sharedBlock       = 40
	maxSharingWorkers = 36
)

// sharedHost is one worker's part of the shared containers. A node's slot is its
// place in [Nodes], and the slot after those is the worker's own container for ecscf1.
type sharedHost struct {
	*docker.Host
	worker int
}

func (sharedHost) slots(plan Plan) map[flow.Node]slot {
	slots := map[flow.Node]slot{}
	for name := range plan.Nodes {
		slots[name] = slot(slices.Index(Nodes, name))
	}
	if plan.KillsECSCF1 {
		slots[ECSCF1] = slot(len(Nodes))
	}
	return slots
}

// ownSlot is the place of the worker's own container on the network.
func (h sharedHost) ownSlot() int { return docker.DNSSlot + 1 + h.worker }

func (h sharedHost) Address(slot int, ipv6 bool) netip.AddrPort {
	if slot == len(Nodes) {
		return h.Host.Address(h.ownSlot(), ipv6)
	}
	container := h.Host.Address(slices.Index(sharedContainers, containerOf(Nodes[slot])), ipv6)
	return netip.AddrPortFrom(container.Addr(), uint16(firstSharedPort+h.worker*sharedBlock+slot))
}

func (h sharedHost) StartNode(ctx context.Context, _ flow.Node, slot int) (*proc.Process, error) {
	if slot == len(Nodes) {
		return h.Host.StartNode(ctx, flow.Node(fmt.Sprint(ECSCF1, "-worker", h.worker+1)), h.ownSlot())
	}
	return h.Launch(containerOf(Nodes[slot]), Nodes[slot])
}
