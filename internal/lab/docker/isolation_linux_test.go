//go:build docker

package docker

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/moby/moby/client"
	. "github.com/onsi/gomega"
	"golang.org/x/sys/unix"

	_ "github.com/sosbed/sosbed/internal/lab/roles" // the containers run this program
)

// inside runs a function in the network namespace of a container. That takes root, and an engine on this kernel.
func inside(t *testing.T, h *Host, name string, do func()) {
	g := NewWithT(t)
	c, err := h.api.ContainerInspect(t.Context(), h.Network.Name+"-"+name, client.ContainerInspectOptions{})
	g.Expect(err).NotTo(HaveOccurred())
	namespace, err := os.Open(fmt.Sprintf("/proc/%d/ns/net", c.Container.State.Pid))
	g.Expect(err).NotTo(HaveOccurred())
	defer namespace.Close()
	done := make(chan error)
	go func() {
		runtime.LockOSThread() // for good, so that the thread ends with the goroutine
		err := unix.Setns(int(namespace.Fd()), unix.CLONE_NEWNET)
		if err == nil {
			do()
		}
		done <- err
	}()
	g.Expect(<-done).To(Succeed())
}

func openOnTheEngine(t *testing.T, needs Needs) *Host {
	g, e := NewWithT(t), find(t)
	images, err := e.Prepare(t.Context(), "", "")
	g.Expect(err).NotTo(HaveOccurred())
	h, err := Open(t.Context(), e, images.Node, needs)
	g.Expect(err).NotTo(HaveOccurred())
	t.Cleanup(func() { g.Expect(h.Close()).To(Succeed()) })
	g.Expect(h.CheckIPv6()).To(Succeed())
	g.Expect(h.StartNode(t.Context(), "ue", 0)).Error().NotTo(HaveOccurred())
	return h
}

// The listener is on the bridge of another lab. So it is an address of the host that is this
// test's own, and that a container could reach only through a gateway.
func TestContainersHaveNoGatewayThatAnswers(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("entering a container's network namespace takes root")
	}
	g := NewWithT(t)
	lab, other := openOnTheEngine(t, Needs{IPv6: true}), openOnTheEngine(t, Needs{IPv6: true, Host: true})
	for _, ipv6 := range []bool{false, true} {
		var listener *net.UDPConn
		to := net.UDPAddrFromAddrPort(other.HostAddress(0, ipv6))
		// The kernel holds a new IPv6 address back until it has found no duplicate.
		g.Eventually(func() (err error) { listener, err = net.ListenUDP("udp", to); return err }, "10s").Should(Succeed())
		defer listener.Close()
		arrives := func(from *Host) bool {
			inside(t, from, "ue", func() {
				if conn, err := net.DialUDP("udp", nil, to); err == nil {
					_, _ = conn.Write([]byte("112")) // whether it arrives is the question
					conn.Close()
				}
			})
			g.Expect(listener.SetReadDeadline(time.Now().Add(4 * time.Second))).To(Succeed())
			_, err := listener.Read(make([]byte, 8))
			return err == nil
		}
		g.Expect(arrives(other)).To(BeTrue(), "a lab that needs the host does not reach %s", to)
		g.Expect(arrives(lab)).To(BeFalse(), "a lab reaches %s", to)
	}

	addresses, err := net.InterfaceAddrs()
	g.Expect(err).NotTo(HaveOccurred())
	for _, a := range addresses {
		g.Expect(netip.MustParsePrefix(a.String()).Addr()).NotTo(Equal(lab.HostAddress(0, false).Addr()), "the host is on the lab's network")
	}
}
