package docker

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/netip"
	"strings"
	"testing"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/dev/mockengine"
)

func find(t *testing.T) Engine {
	e, err := Find(t.Context())
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return e
}

// open returns a host, and the last network that it asked for.
func open(t *testing.T, e *mockengine.Engine, needs Needs) (*Host, network.CreateRequest) {
	h, err := Open(t.Context(), find(t), ImageID(e.AddImage(0, nil).ID), needs)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	t.Cleanup(func() { h.Close() })
	return h, e.Networks[len(e.Networks)-1]
}

type options = map[string]string

const (
	inhibitIPv4 = "com.docker.network.bridge.inhibit_ipv4"
	modeIPv4    = "com.docker.network.bridge.gateway_mode_ipv4"
	modeIPv6    = "com.docker.network.bridge.gateway_mode_ipv6"
)

func TestEachEngineIsAskedForWhatItOffers(t *testing.T) {
	for name, c := range map[string]struct {
		release     mockengine.Release
		needs       Needs
		options     options
		deadGateway bool
	}{
		"20":           {mockengine.Docker20, Needs{}, options{inhibitIPv4: "true"}, true},
		"24 with IPv6": {mockengine.Docker24, Needs{IPv6: true}, options{inhibitIPv4: "true"}, true},
		"24 with host": {mockengine.Docker24, Needs{IPv6: true, Host: true}, options{}, true},
		"25":           {mockengine.Docker25, Needs{IPv6: true}, options{inhibitIPv4: "true"}, false},
		"27":           {mockengine.Docker27, Needs{}, options{inhibitIPv4: "true"}, false},
		"28":           {mockengine.Docker28, Needs{}, options{modeIPv4: "isolated"}, false},
		"28 with IPv6": {mockengine.Docker28, Needs{IPv6: true}, options{modeIPv4: "isolated", modeIPv6: "isolated"}, false},
		"28 with host": {mockengine.Docker28, Needs{Host: true}, options{}, false},
		"dev":          {mockengine.Release{Version: "dev", API: "1.51"}, Needs{}, options{modeIPv4: "isolated"}, false},
		"podman":       {mockengine.Podman5, Needs{IPv6: true}, options{}, false},
	} {
		t.Run(name, func(t *testing.T) {
			g := NewWithT(t)
			_, n := open(t, mockengine.Start(t, c.release), c.needs)
			g.Expect(n.Internal).To(BeTrue())
			g.Expect(n.Options).To(Equal(c.options))
			g.Expect(*n.EnableIPv6).To(Equal(c.needs.IPv6))
			g.Expect(n.IPAM.Config).To(HaveLen(map[bool]int{false: 1, true: 2}[c.needs.IPv6]))
			for i, subnet := range n.IPAM.Config {
				if c.deadGateway {
					g.Expect(subnet.AuxAddress).To(Equal(map[string]netip.Addr{[]string{"DefaultGatewayIPv4", "DefaultGatewayIPv6"}[i]: subnet.Gateway.Next()}))
				} else {
					g.Expect(subnet.AuxAddress).To(BeEmpty())
				}
			}
		})
	}
}

func TestAnEngineThatRefusesTheIsolatedModeGetsTheNextBestAndKeepsIPv6(t *testing.T) {
	g, e := NewWithT(t), mockengine.Start(t, mockengine.Docker28)
	e.RefuseNetwork = func(n network.CreateRequest) string {
		return map[string]string{"isolated": "unknown gateway mode isolated"}[n.Options[modeIPv4]]
	}
	_, n := open(t, e, Needs{IPv6: true})
	g.Expect(n.Options).To(Equal(options{inhibitIPv4: "true"}))
	g.Expect(*n.EnableIPv6).To(BeTrue())
}

func TestASubnetClashInAnyWordsDoesNotCostIPv6(t *testing.T) {
	for words, clashes := range map[string]int{
		"Pool overlaps with other one on this address space":                    20,
		"subnet 198.18.7.0/24 is already used on the host or by another config": 20,
		"network 198.18.7.0/24 is being used by a network interface":            20,
		"that range is taken": 3,
	} {
		g, e := NewWithT(t), mockengine.Start(t, mockengine.Podman5)
		e.RefuseNetwork = func(network.CreateRequest) string {
			if len(e.Networks) <= clashes {
				return words
			}
			return ""
		}
		h, n := open(t, e, Needs{IPv6: true})
		g.Expect(h.CheckIPv6()).To(Succeed(), words)
		g.Expect(*n.EnableIPv6).To(BeTrue(), words)
		g.Expect(n.IPAM.Config[0].Subnet.Contains(h.Address(0, false).Addr())).To(BeTrue())
	}
}

func TestALossOfIPv6GivesItsCause(t *testing.T) {
	g, e := NewWithT(t), mockengine.Start(t, mockengine.Docker27)
	e.RefuseNetwork = func(n network.CreateRequest) string {
		return map[bool]string{true: "Cannot read IPv6 setup for bridge"}[*n.EnableIPv6]
	}
	h, _ := open(t, e, Needs{IPv6: true})
	g.Expect(h.CheckIPv6()).To(MatchError(MatchRegexp("^Docker 27.5.1 at .* refused .*Cannot read IPv6 setup")))

	e = mockengine.Start(t, mockengine.Podman5)
	e.AlterNetwork = func(n *network.Inspect) { n.EnableIPv6 = false }
	h, _ = open(t, e, Needs{IPv6: true})
	g.Expect(h.CheckIPv6()).To(MatchError(MatchRegexp("^Podman 5.4.2 at .* made one without")))
}

func TestANetworkThatIsNotInternalIsRefused(t *testing.T) {
	g, e := NewWithT(t), mockengine.Start(t, mockengine.Docker28)
	e.AlterNetwork = func(n *network.Inspect) { n.Internal = false }
	g.Expect(Open(t.Context(), find(t), "", Needs{})).Error().To(MatchError(ErrUnconfined))
	g.Expect(e.Left()).To(BeEmpty())
}

func TestAContainerHasOnlyTheLabsNetworkAndResolverAndPublishesNothing(t *testing.T) {
	g, e := NewWithT(t), mockengine.Start(t, mockengine.Docker24)
	t.Setenv("TESTCONTAINERS_HUB_IMAGE_NAME_PREFIX", "mirror.invalid/hub")
	h, n := open(t, e, Needs{})
	g.Expect(h.StartNode(t.Context(), "ue", 0)).Error().NotTo(HaveOccurred())
	g.Expect(h.StartImage(t.Context(), "pcscf", 1, ImageID(e.Images[0].ID), nil, map[string][]byte{"/policy": nil})).Error().NotTo(HaveOccurred())

	g.Expect(e.Networks).To(HaveLen(1), "the engine has no default bridge, and must not get reaper_default")
	g.Expect(e.Requests).NotTo(ContainElement(MatchRegexp("/connect$|/images/create")))
	g.Expect(e.Containers).To(HaveLen(2), "there is no reaper")
	for _, c := range e.Containers {
		g.Expect(c.Image).To(Equal(e.Images[0].ID))
		g.Expect(c.NetworkingConfig.EndpointsConfig).To(And(HaveLen(1), HaveKey(n.Name)))
		g.Expect(c.HostConfig.PortBindings).To(BeEmpty())
		g.Expect(c.HostConfig.DNS).To(ConsistOf(Satisfy(n.IPAM.Config[0].Subnet.Contains)))
		g.Expect(c.Labels).NotTo(HaveKey("org.testcontainers.reap"))
	}
	g.Expect(h.Close()).To(Succeed())
	g.Expect(e.Left()).To(BeEmpty())
}

func TestAContainerWithAnotherWayOutIsRefused(t *testing.T) {
	for want, alter := range map[string]func(*container.InspectResponse){
		"is on the network bridge":  func(c *container.InspectResponse) { c.NetworkSettings.Networks["bridge"] = nil },
		"has the network mode host": func(c *container.InspectResponse) { c.HostConfig.NetworkMode = "host" },
		"port 5060/udp published": func(c *container.InspectResponse) {
			c.NetworkSettings.Ports[network.MustParsePort("5060/udp")] = []network.PortBinding{{HostPort: "32768"}}
		},
	} {
		for _, onlyOnceStarted := range []bool{false, true} {
			g, e := NewWithT(t), mockengine.Start(t, mockengine.Docker28)
			e.AlterContainer = func(c *container.InspectResponse, started bool) {
				if started || !onlyOnceStarted {
					alter(c)
				}
			}
			h, n := open(t, e, Needs{})
			g.Expect(h.StartNode(t.Context(), "ue", 0)).Error().To(And(MatchError(ErrUnconfined), MatchError(ContainSubstring(want))))
			g.Expect(e.Containers[0].Started).To(Equal(onlyOnceStarted))
			g.Expect(e.Left()).To(ConsistOf(n.Name))
		}
	}
}

func TestAContainerThatCannotBeInspectedIsNotStarted(t *testing.T) {
	g, e := NewWithT(t), mockengine.Start(t, mockengine.Docker28)
	e.Intercept = func(w http.ResponseWriter, r *http.Request) bool {
		inspection := strings.HasPrefix(r.URL.Path, "/containers/0") && strings.HasSuffix(r.URL.Path, "/json")
		if inspection {
			http.Error(w, "denied by policy", http.StatusForbidden)
		}
		return inspection
	}
	h, _ := open(t, e, Needs{})
	g.Expect(h.StartNode(t.Context(), "ue", 0)).Error().To(And(MatchError(ErrUnconfined), MatchError(ContainSubstring("denied by policy"))))
	g.Expect(e.Containers[0].Started).To(BeFalse())
}

func TestWhatTheEngineMakesDuringCtrlCIsRemoved(t *testing.T) {
	for _, path := range []string{"/networks/create", "/containers/create"} {
		g, e := NewWithT(t), mockengine.Start(t, mockengine.Docker28)
		ctx, interrupt := context.WithCancel(t.Context())
		e.Intercept = func(_ http.ResponseWriter, r *http.Request) bool {
			if r.URL.Path == path {
				body, _ := io.ReadAll(r.Body) // only then does the server notice a client that has gone
				r.Body = io.NopCloser(bytes.NewReader(body))
				interrupt()
				g.Consistently(r.Context().Done()).ShouldNot(BeClosed(), "%s was given up, and the engine goes on with it", path)
			}
			return false
		}
		h, err := Open(ctx, find(t), ImageID(e.AddImage(0, nil).ID), Needs{})
		if err == nil {
			_, err = h.StartNode(ctx, "ue", 0)
			g.Expect(h.Close()).To(Succeed())
		}
		g.Expect(err).To(MatchError(context.Canceled))
		g.Expect(err).NotTo(MatchError(ErrUnconfined))
		g.Expect(e.Left()).To(BeEmpty())
		interrupt()
	}
}
