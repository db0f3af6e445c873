package testbed_test

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed"
)

// proxy is the least that can stand for an outside P-CSCF: it passes each of a
// UE's calls to one E-CSCF, with no state but the UE's address.
type proxy struct {
	// These each name a message, as "180" or "PRACK". A damaged one loses its To.
	slow, swallowed, refused, damaged string
	// coreHost is the host from which it speaks to the core.
	coreHost string
	// mediaHost, as long as 127.0.0.1, takes the place of that in SDP.
	mediaHost string
	// masks gives the core side other Call-IDs.
	masks bool
	// profile is added to its profile.
	profile string

	access, core *net.UDPConn
	ecscf        netip.AddrPort
}

func listen(t *testing.T, host string) (*net.UDPConn, netip.AddrPort) {
	t.Helper()
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.ParseIP(host)})
	if err != nil {
		t.Skipf("loopback has no %s: %v", host, err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn, conn.LocalAddr().(*net.UDPAddr).AddrPort()
}

// unusedAddress is free on UDP and on TCP.
func unusedAddress(t *testing.T) netip.AddrPort {
	for {
		udp, addr := listen(t, "127.0.0.1")
		tcp, err := net.Listen("tcp", addr.String())
		if udp.Close(); err == nil {
			tcp.Close()
			return addr
		}
	}
}

// start makes it the P-CSCF of the test's labs.
func (p *proxy) start(t *testing.T) {
	g, path := NewWithT(t), filepath.Join(t.TempDir(), "profile.yaml")
	var self netip.AddrPort
	p.access, self = listen(t, "127.0.0.1")
	p.core, _ = listen(t, cmp.Or(p.coreHost, "127.0.0.1"))
	p.ecscf = unusedAddress(t)
	g.Expect(os.WriteFile(path, fmt.Appendf(nil, "version: 1\nname: proxy\naddress: %s\nt1: 25ms\nnodes: {scscf: '%s', ecscf: ['%s', '%s']}\n%s",
		self, unusedAddress(t), p.ecscf, unusedAddress(t), p.profile), 0o600)).To(Succeed())
	g.Expect(testbed.Configure(testbed.Settings{Runtime: testbed.Local, PCSCF: path})).To(Succeed())
	t.Cleanup(func() { g.Expect(testbed.Configure(testbed.Settings{Runtime: testbed.Local})).To(Succeed()) })

	arrivals := make(chan arrival)
	for _, conn := range []*net.UDPConn{p.access, p.core} {
		go read(t, conn, arrivals)
	}
	go p.serve(t, arrivals)
}

type arrival struct {
	conn *net.UDPConn
	from netip.AddrPort
	text string
}

func read(t *testing.T, conn *net.UDPConn, arrivals chan<- arrival) {
	for buffer := make([]byte, 1<<16); ; {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		select {
		case arrivals <- arrival{conn, from, string(buffer[:n])}:
		case <-t.Context().Done():
		}
	}
}

var (
	topVia   = regexp.MustCompile(`Via: .*\r\n`)
	ownRoute = regexp.MustCompile(`(?m)^Route: .*own.*\r\n`)
)

func (p *proxy) serve(t *testing.T, arrivals <-chan arrival) {
	var ue netip.AddrPort
	for {
		var a arrival
		select {
		case a = <-arrivals:
		case <-t.Context().Done():
			return
		}
		m, err := sipmsg.Parse([]byte(a.text))
		if err != nil {
			continue
		}
		name := string(m.Method)
		if !m.IsRequest() {
			name = strings.TrimSuffix(fmt.Sprint(m.Status, " ", m.Method), " INVITE")
		}
		switch {
		case strings.HasSuffix(m.CallID(), "@probe"):
			a.reply("200 OK")
		case name == p.refused:
			a.reply("403 Forbidden")
		case name == p.swallowed:
		case a.conn == p.access:
			ue = a.from
			p.pass(m, name, p.mask(a.text, ".sosbed\r\n", ".masked\r\n"), p.core, p.ecscf)
		default:
			p.pass(m, name, p.mask(a.text, ".masked\r\n", ".sosbed\r\n"), p.access, ue)
		}
	}
}

// mask also turns the epoch round, so that nothing of our Call-ID's host is left.
func (p *proxy) mask(text, from, to string) string {
	end := strings.Index(text, from)
	if !p.masks || end < 0 {
		return text
	}
	start := strings.LastIndex(text[:end], "@") + 1
	return text[:start] + text[start+3:end] + text[start:start+3] + to + text[end+len(from):]
}

func (a arrival) reply(status string) {
	_, rest, _ := strings.Cut(a.text, "\r\n")
	_, _ = a.conn.WriteToUDPAddrPort([]byte("SIP/2.0 "+status+"\r\n"+rest), a.from)
}

func (p *proxy) pass(m *sipmsg.Message, name, text string, conn *net.UDPConn, to netip.AddrPort) {
	text = strings.ReplaceAll(text, "c=IN IP4 127.0.0.1", "c=IN IP4 "+cmp.Or(p.mediaHost, "127.0.0.1"))
	start, rest, _ := strings.Cut(text, "\r\n")
	if m.IsRequest() {
		rest = fmt.Sprintf("Via: SIP/2.0/UDP %s;branch=%s.1\r\nRecord-Route: <sip:own.ims.example;lr>\r\n%s",
			conn.LocalAddr(), m.Branch(), strings.Replace(ownRoute.ReplaceAllString(rest, ""), "Max-Forwards: 70", "Max-Forwards: 69", 1))
	} else {
		rest = strings.Replace(rest, topVia.FindString(rest), "", 1)
	}
	if name == p.damaged {
		rest = strings.Replace(rest, "\r\nTo:", "\r\nX-To:", 1)
	}
	send := func() { _, _ = conn.WriteToUDPAddrPort([]byte(start+"\r\n"+rest), to) }
	if name == p.slow {
		time.AfterFunc(60*time.Millisecond, send) // a worker that is behind the others
		return
	}
	send()
}
