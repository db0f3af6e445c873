package pool

import (
	"net/netip"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/docker"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestSharedContainersKeepRolesAndWorkersApart(t *testing.T) {
	g := NewWithT(t)
	want := map[flow.Node]string{
		"ue": "198.18.0.10", "ue2": "198.18.0.10", "pcscf": "198.18.0.11", "vpcscf": "198.18.0.11", "ecscf1": "198.18.0.12",
		"ecscf2": "198.18.0.13", "vecscf": "198.18.0.13", "scscf": "198.18.0.14", "psap": "198.18.0.14", "lrf": "198.18.0.14",
	}
	defer func(all []flow.Node) { Nodes = all }(Nodes)
	plan := Plan{Nodes: map[flow.Node]Part{}}
	Nodes = nil
	for name := range want {
		Nodes, plan.Nodes[name] = append(Nodes, name), Part{}
	}
	taken, killed := map[netip.AddrPort]bool{}, map[netip.Addr]bool{}
	for worker := range maxSharingWorkers {
		h := sharedHost{&docker.Host{}, worker}
		for name, at := range h.slots(plan) {
			address := h.Address(int(at), false)
			g.Expect(address.Addr().String()).To(Equal(want[name]), "the container of %s", name)
			taken[address] = true
		}
		own := h.Address(int(h.slots(Plan{KillsECSCF1: true})[ECSCF1]), false).Addr()
		g.Expect(want).NotTo(ContainElement(own.String()))
		killed[own] = true
	}
	g.Expect(taken).To(HaveLen(maxSharingWorkers * len(want)))
	g.Expect(killed).To(HaveLen(maxSharingWorkers))
}
