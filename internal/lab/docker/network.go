package docker

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"regexp"

	"github.com/moby/moby/api/types/network"
	"github.com/moby/moby/client"
)

// Needs are what a network has only on demand, because each weakens its isolation.
type Needs struct {
	// IPv6 makes Docker turn on IPv6 forwarding for the whole host, and leave it on.
	IPv6 bool
	// Host gives the host an address, for a program that runs outside the containers.
	Host bool
}

// Network is the network of a lab.
type Network struct {
	Needs
	Name, ID string
	Subnet   int
	// NoIPv6 says why it has no IPv6, although that was needed.
	NoIPv6 string
	// Labels mark all that belongs to the lab.
	Labels map[string]string
}

// The numbers of the addresses in a subnet.
const (
	bridgeAddress = 1
	// deadGateway is nobody's, so a packet that is routed there goes nowhere.
	deadGateway  = 2
	firstAddress = 10
)

// ip is in the range that RFC 2544 sets aside for test labs, or a unique local address.
func (n Network) ip(number int, ipv6 bool) netip.Addr {
	if ipv6 {
		return netip.AddrFrom16([16]byte{0: 0xfd, 1: 0x50, 2: 0x5b, 3: 0xed, 6: byte(n.Subnet >> 8), 7: byte(n.Subnet), 15: byte(number)})
	}
	return netip.AddrFrom4([4]byte{198, byte(18 + n.Subnet>>8), byte(n.Subnet), byte(number)})
}

func (n Network) hasIPv6() bool { return n.IPv6 && n.NoIPv6 == "" }

// separation is how a network is kept from the host's own services, the weakest first.
type separation int

const (
	notSeparated separation = iota
	// noIPv4OnBridge leaves the bridge its IPv6 addresses, if the network has IPv6.
	noIPv4OnBridge
	// isolatedGateway leaves the bridge no address at all.
	isolatedGateway
)

func (h *Host) bestSeparation() separation {
	switch {
	case h.Network.Host, h.Podman:
		return notSeparated
	case h.since(docker28):
		return isolatedGateway
	}
	return noIPv4OnBridge
}

func (h *Host) networkOptions(s separation) client.NetworkCreateOptions {
	const bridge = "com.docker.network.bridge."
	n := h.Network
	o := client.NetworkCreateOptions{
		Driver: "bridge", Internal: true, EnableIPv6: new(n.hasIPv6()), IPAM: &network.IPAM{}, Options: map[string]string{}, Labels: n.Labels,
	}
	addSubnet := func(family string, bits int, ipv6 bool) {
		subnet := network.IPAMConfig{Subnet: netip.PrefixFrom(n.ip(0, ipv6), bits), Gateway: n.ip(bridgeAddress, ipv6)}
		// These engines give even an internal network's containers a default route, and have no firewall for IPv6.
		if !h.Podman && !h.since(docker25) {
			subnet.AuxAddress = map[string]netip.Addr{"DefaultGatewayIP" + family: n.ip(deadGateway, ipv6)}
		}
		if s == isolatedGateway {
			o.Options[bridge+"gateway_mode_ip"+family] = "isolated"
		}
		o.IPAM.Config = append(o.IPAM.Config, subnet)
	}
	if addSubnet("v4", 24, false); n.hasIPv6() {
		addSubnet("v6", 64, true)
	}
	if s == noIPv4OnBridge {
		o.Options[bridge+"inhibit_ipv4"] = "true"
	}
	return o
}

var (
	// subnetClash has the words of Docker, and of Podman with netavark and with CNI.
	subnetClash   = regexp.MustCompile(`(?i)overlap|already (being |in )?use|being used`)
	optionRefusal = regexp.MustCompile(`(?i)gateway.mode|inhibit_ipv4|com\.docker\.network\.bridge`)
)

const (
	subnets = 512
	// maxFailures is how many subnets are tried on an error that is not known
	// as a clash, since another engine may have yet other words for one.
	maxFailures = 8
)

// createNetwork does without IPv6 only if no subnet can be had with it, and keeps the cause.
func (h *Host) createNetwork(ctx context.Context) error {
	err := h.trySubnets(ctx)
	if err != nil && h.Network.IPv6 && !isUnanswered(ctx, err) {
		h.Network.NoIPv6 = fmt.Sprintf("%s refused a network with IPv6: %v", h.Engine, err)
		err = h.trySubnets(ctx)
	}
	if err != nil {
		return fmt.Errorf("creating a network on %s: %w", h.Engine, err)
	}
	return h.checkNetwork(ctx)
}

// trySubnets picks the subnet itself, because only then may a container be given
// an address, and a P-CSCF must be told its neighbours before they start.
func (h *Host) trySubnets(ctx context.Context) (err error) {
	creating, done := forCreating(ctx)
	defer done()
	separated, failures := h.bestSeparation(), 0
	for _, h.Network.Subnet = range rand.Perm(subnets) {
		var created client.NetworkCreateResult
		created, err = h.api.NetworkCreate(creating, h.Network.Name, h.networkOptions(separated))
		switch {
		case err == nil || isUnanswered(ctx, err):
			h.Network.ID = created.ID
			return err
		case separated > notSeparated && optionRefusal.MatchString(err.Error()):
			separated--
		case !subnetClash.MatchString(err.Error()):
			if failures++; failures == maxFailures {
				return err
			}
		}
	}
	return err
}

func isUnanswered(ctx context.Context, err error) bool {
	return ctx.Err() != nil || client.IsErrConnectionFailed(err)
}
