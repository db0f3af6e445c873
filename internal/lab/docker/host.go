package docker

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/testcontainers/testcontainers-go"

	"github.com/sosbed/sosbed/internal/lab/dns"
	"github.com/sosbed/sosbed/internal/lab/proc"
)

const (
	sipPort   = 5060
	hostPorts = 27100
	// DNSSlot is the slot of the lab's name server, which is every container's resolver.
	DNSSlot = 18
)

// Host is a lab's network and containers.
type Host struct {
	connection
	Network  Network
	provider *testcontainers.DockerProvider
	image    ImageID       // of the nodes
	sweeper  *proc.Process // nil if the network is another process's
}

func newHost(e Engine, image ImageID, n Network) (*Host, error) {
	c, err := e.connect()
	if err != nil {
		return nil, err
	}
	provider, err := newProvider(c.api, n.Name)
	return &Host{connection: c, Network: n, provider: provider, image: image}, err
}

// Open makes a network for containers of the nodes' image.
func Open(ctx context.Context, e Engine, image ImageID, needs Needs) (*Host, error) {
	name := fmt.Sprintf("sosbed-%08x", rand.Uint32())
	h, err := newHost(e, image, Network{Needs: needs, Name: name, Labels: runLabels(name)})
	if err != nil {
		return nil, err
	}
	if h.sweeper, err = startSweeper(e, name); err != nil {
		return nil, err
	}
	if err := h.createNetwork(ctx); err != nil {
		return nil, errors.Join(err, h.Close())
	}
	return h, nil
}

// Address returns the address of a slot's container.
func (h *Host) Address(slot int, ipv6 bool) netip.AddrPort {
	return netip.AddrPortFrom(h.Network.ip(firstAddress+slot, ipv6), sipPort)
}

// DNSAddress returns port 53 of a slot's container.
func (h *Host) DNSAddress(slot int) netip.AddrPort {
	return netip.AddrPortFrom(h.Address(slot, false).Addr(), dns.Port)
}

// HostAddress returns where a process of this machine can meet the containers:
// on the bridge, if that was needed and the engine runs on this kernel.
func (h *Host) HostAddress(slot int, ipv6 bool) netip.AddrPort {
	return netip.AddrPortFrom(h.Network.ip(bridgeAddress, ipv6), uint16(hostPorts+slot))
}

// CheckIPv6 says why the network has no IPv6, if that was needed and it has none.
func (h *Host) CheckIPv6() error {
	if h.Network.NoIPv6 != "" {
		return errors.New(h.Network.NoIPv6)
	}
	return nil
}

// Close removes the containers and the network, unless they are another process's.
func (h *Host) Close() (err error) {
	if h.sweeper != nil {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		err = h.sweep(ctx, h.Network.Name)
		h.sweeper.Kill()
	}
	return errors.Join(err, h.api.Close())
}
