package docker

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"time"

	"github.com/moby/moby/api/types/network"
	"github.com/moby/moby/client"

	"github.com/sosbed/sosbed/internal/lab/dns"
	"github.com/sosbed/sosbed/internal/lab/proc"
)

const sipPort = 5060

// Host is one run's network and containers.
type Host struct {
	engine
	name    string // of the network, and the value of the run's label
	image   string
	subnet  int
	ipv6    bool
	sweeper *proc.Process
}

// Open builds the node image if need be, and makes the network.
func Open(ctx context.Context) (*Host, error) {
	e, err := connect(ctx)
	if err != nil {
		return nil, err
	}
	h := &Host{engine: e, name: fmt.Sprintf("sosbed-%08x", rand.Uint32())}
	if h.image, err = e.nodeImage(ctx); err != nil {
		return nil, fmt.Errorf("building the node image: %w", err)
	}
	e.sweepAbandoned(ctx, h.image)
	cmd, err := proc.Child("", proc.Sweeper, h.name)
	if err != nil {
		return nil, err
	}
	if h.sweeper, err = proc.Start(cmd); err != nil {
		return nil, err
	}
	if err := h.createNetwork(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("creating a Docker network: %w", err), h.Close())
	}
	return h, nil
}

// createNetwork picks its own subnet, because only then may a container be
// given an address, and a P-CSCF must be told its neighbours before they start.
// The subnets lie in the range that RFC 2544 sets aside for test labs.
func (h *Host) createNetwork(ctx context.Context) (err error) {
	h.ipv6 = true
	for _, h.subnet = range rand.Perm(512) {
		subnets := []network.IPAMConfig{{Subnet: netip.PrefixFrom(h.ip(0, false), 24), Gateway: h.ip(1, false)}}
		if h.ipv6 {
			subnets = append(subnets, network.IPAMConfig{Subnet: netip.PrefixFrom(h.ip(0, true), 64), Gateway: h.ip(1, true)})
		}
		_, err = h.api.NetworkCreate(ctx, h.name, client.NetworkCreateOptions{
			Driver: "bridge", Internal: true, EnableIPv6: &h.ipv6, IPAM: &network.IPAM{Config: subnets}, Labels: h.labels(),
		})
		switch {
		case err != nil && strings.Contains(err.Error(), "overlap"):
		case err != nil && h.ipv6:
			h.ipv6 = false
		default:
			return err
		}
	}
	return err
}

func (h *Host) ip(n int, ipv6 bool) netip.Addr {
	if ipv6 {
		return netip.AddrFrom16([16]byte{0: 0xfd, 1: 0x50, 2: 0x5b, 3: 0xed, 6: byte(h.subnet >> 8), 7: byte(h.subnet), 15: byte(n)})
	}
	return netip.AddrFrom4([4]byte{198, byte(18 + h.subnet>>8), byte(h.subnet), byte(n)})
}

// Address returns the address of a slot's container.
func (h *Host) Address(slot int, ipv6 bool) netip.AddrPort {
	return netip.AddrPortFrom(h.ip(10+slot, ipv6), sipPort)
}

// DNSAddress returns port 53 of a slot's container.
func (h *Host) DNSAddress(slot int) netip.AddrPort {
	return netip.AddrPortFrom(h.Address(slot, false).Addr(), dns.Port)
}

// HostAddress returns where a process of this machine can meet the containers:
// on the bridge, if the engine runs on this kernel.
func (h *Host) HostAddress(slot int, ipv6 bool) netip.AddrPort {
	return netip.AddrPortFrom(h.ip(1, ipv6), uint16(hostPorts+slot))
}

const hostPorts = 27100

// HasIPv6 reports whether the engine gave the network IPv6.
func (h *Host) HasIPv6() bool { return h.ipv6 }

// Close removes the containers and the network.
func (h *Host) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	err := h.sweep(ctx, h.name)
	h.sweeper.Kill()
	return errors.Join(err, h.engine.Close())
}
