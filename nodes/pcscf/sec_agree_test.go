package pcscf

import (
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/sip/esp"
	"github.com/sosbed/sosbed/internal/sip/pki"
	"github.com/sosbed/sosbed/internal/sip/secagree"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

var loopback = netip.MustParseAddr("127.0.0.1")

// freeAddresses returns different ones, each free on TCP and UDP.
func freeAddresses(t *testing.T, count int) (addrs []netip.AddrPort) {
	for len(addrs) < count {
		tcp, err := net.Listen("tcp", "127.0.0.1:0")
		gomega.NewWithT(t).Expect(err).NotTo(gomega.HaveOccurred())
		defer tcp.Close()
		if udp, err := net.ListenPacket("udp", tcp.Addr().String()); err == nil {
			udp.Close()
			addrs = append(addrs, tcp.Addr().(*net.TCPAddr).AddrPort())
		}
	}
	return addrs
}

// startAlone runs a P-CSCF outside any lab. The caller closes its stack.
func startAlone(t *testing.T, listen, scscf netip.AddrPort, tls stack.TLS) (p *pcscf) {
	s := stack.New(stack.Env{Name: "pcscf", Listen: listen, TLS: tls, Directory: wire.Directory{"scscf": {scscf}}, ECSCFs: []netip.AddrPort{scscf}}, func() {})
	s.Do(func() {
		started, err := start(s, Default())
		gomega.NewWithT(t).Expect(err).NotTo(gomega.HaveOccurred())
		s.Handler, p = started, started.(*pcscf)
	})
	return p
}

// digestRegistrar challenges without keys, and takes any answer.
type digestRegistrar struct{ seen chan *sip.Request }

func (digestRegistrar) Ack(*sip.Request) {}

func (r digestRegistrar) Request(in *stack.Incoming) {
	r.seen <- in.Req
	if stack.Get(in.Req, "Authorization") != "" {
		in.Reply(sip.StatusOK)
		return
	}
	res := in.Response(sip.StatusUnauthorized)
	stack.Add(res, "WWW-Authenticate", `Digest realm="home", nonce="1"`)
	in.Respond(res)
}

func TestAUEThatOffersTLSAgreesOnItAndMustMirrorTheList(t *testing.T) {
	g, at := gomega.NewWithT(t), freeAddresses(t, 4)
	inClear, overTLS, ueAddr, scscfAddr := at[0], at[1], at[2], at[3]
	ca, err := pki.NewAuthority()
	g.Expect(err).NotTo(gomega.HaveOccurred())
	identity, err := ca.Issue(pki.Subject{Addresses: []netip.Addr{loopback}})
	g.Expect(err).NotTo(gomega.HaveOccurred())
	p := startAlone(t, inClear, scscfAddr, stack.TLS{Listen: overTLS, Identity: identity})
	defer p.stack.Do(p.stack.Close)

	registrar := digestRegistrar{make(chan *sip.Request, 3)}
	servers := map[flow.Node]stack.TLSServer{"pcscf": {Addr: overTLS, Trust: pki.Trust{CA: ca.Certificate()}}}
	ue, scscf := stack.New(stack.Env{Name: "ue", TLS: stack.TLS{Servers: servers}}, func() {}), stack.New(stack.Env{Name: "scscf"}, func() {})
	scscf.Handler = registrar
	for addr, s := range map[netip.AddrPort]*stack.Stack{ueAddr: ue, scscfAddr: scscf} {
		s.Do(func() { g.Expect(s.Listen(addr)).Error().NotTo(gomega.HaveOccurred()) })
		defer s.Do(s.Close)
	}
	register := func(to netip.AddrPort, transport flow.Transport, verify string) stack.Response {
		final := make(chan stack.Response, 1)
		ue.Do(func() {
			req := ue.Plain(sip.REGISTER, "sip:home")
			stack.Add(req, secagree.Client, "tls")
			stack.Add(req, "Require", "sec-agree")
			stack.Add(req, "Proxy-Require", "sec-agree")
			if verify != "" {
				stack.Add(req, secagree.Verify, verify)
				stack.Add(req, "Authorization", `Digest username="dana", realm="home", nonce="1", uri="sip:home", response="2"`)
			}
			ue.Request(wire.Hop{Port: ue.Port, Addr: to, Transport: transport}, req, func(res stack.Response) { final <- res })
		})
		return <-final // Timer F ends the wait at the latest
	}

	challenge := register(inClear, flow.UDP, "")
	g.Expect(challenge.StatusCode).To(gomega.Equal(401))
	g.Expect(stack.Values(challenge, "Security-Server")).To(gomega.Equal([]string{"tls;q=0.1"}))

	for _, refusal := range []stack.Response{register(inClear, flow.UDP, "tls;q=0.1"), register(overTLS, flow.TLS, "tls;q=0.2")} {
		g.Expect(refusal.StatusCode).To(gomega.Equal(494))
		g.Expect(stack.Values(refusal, "Security-Server")).To(gomega.Equal([]string{"tls;q=0.1"}))
	}

	g.Expect(register(overTLS, flow.TLS, "TLS ; q=0.10").StatusCode).To(gomega.Equal(200))

	g.Expect(registrar.seen).To(gomega.HaveLen(2))
	for range 2 {
		req := <-registrar.seen
		g.Expect(stack.Values(req, "Require")).To(gomega.Equal([]string{"path"}))
		for _, header := range []string{"Security-Client", "Security-Verify", "Proxy-Require"} {
			g.Expect(stack.Get(req, header)).To(gomega.BeEmpty(), header)
		}
	}
}

// Sockets would stop the fake clock, so they are opened outside it.
func TestSAsEndThirtySecondsAfterTheirRegistration(t *testing.T) {
	const second = time.Second
	for name, c := range map[string]struct {
		lives []time.Duration // of a registration, and of a refresh 100 s later
		end   time.Duration
	}{
		"a short one, within the life of temporary SAs": {[]time.Duration{60 * second}, 90 * second},
		"a long one":               {[]time.Duration{3600 * second}, 3630 * second},
		"a refresh prolongs them":  {[]time.Duration{600 * second, 600 * second}, 730 * second},
		"no refresh shortens them": {[]time.Duration{600 * second, 60 * second}, 630 * second},
	} {
		t.Run(name, func(t *testing.T) {
			at := freeAddresses(t, 3)
			p := startAlone(t, at[0], at[1], stack.TLS{})
			synctest.Test(t, func(t *testing.T) {
				defer p.stack.Do(p.stack.Close)
				g, began := gomega.NewWithT(t), time.Now()
				keptAt := func(d time.Duration) (kept int) {
					time.Sleep(time.Until(began.Add(d)))
					synctest.Wait()
					p.stack.Do(func() { kept = p.Kept() })
					return kept
				}
				var sas *wire.SAs
				p.stack.Do(func() {
					owner := wire.Owner{Host: loopback, Identity: "dana@home"}
					sas = p.protect(p.stack.HopAt(at[2]), wire.Agreement{Owner: owner, Algorithms: offered[0], Own: p.newOffers(owner, nil)[0].End}, esp.Keys{})
					p.authenticating[owner] = authentication{sas: sas}
				})
				for i, life := range c.lives {
					time.Sleep(time.Duration(i) * 100 * second)
					p.stack.Do(func() { p.establish(sas, life) })
				}
				g.Expect(keptAt(c.end - time.Millisecond)).NotTo(gomega.BeZero())
				g.Expect(keptAt(c.end)).To(gomega.BeZero())
			})
		})
	}
}
