package shim

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// The ports on the shim's own loopback address. None is a port of the lab, or an ephemeral one.
const (
	innerPort     = 19999
	firstPeerPort = 20000
	peerPorts     = 7000
)

// probeLife is how long the port of a peer that sends only OPTIONS is kept.
const probeLife = 3 * time.Second

// peer is a node of the lab, and the port that stands for it before the inner P-CSCF.
type peer struct {
	outside, inside netip.AddrPort
	udp             *net.UDPConn
	toLab, toInner  *net.TCPConn
	lasting         bool
}

func (r *relay) peerAt(outside netip.AddrPort) (*peer, error) {
	if p := r.peers[outside]; p != nil {
		return p, nil
	}
	p := &peer{outside: outside}
	var listener net.Listener
	for tries := 0; listener == nil; tries++ {
		r.opened++
		p.inside = netip.AddrPortFrom(r.inner.Addr(), uint16(firstPeerPort+r.opened%peerPorts))
		var err error
		if p.udp, listener, err = listenOn(p.inside); err != nil && tries == peerPorts {
			return nil, fmt.Errorf("no port can stand for %s: %w", outside, err)
		}
	}
	r.peers[outside], r.inwards[outside], r.outwards[p.inside] = p, p.inside, outside
	r.watchUDP(p.udp, func(_ netip.AddrPort, raw []byte) { r.leave(p, flow.UDP, raw) })
	go r.accept(listener, func(conn *net.TCPConn) { r.joinInner(p, conn) })
	r.after(probeLife, func() {
		if !p.lasting {
			delete(r.peers, outside)
			delete(r.inwards, outside)
			delete(r.outwards, p.inside)
			listener.Close()
			go p.udp.Close() // it waits for the reader, which may be waiting for this turn
		}
	})
	return p, nil
}

func (r *relay) joinInner(p *peer, conn *net.TCPConn) {
	p.toInner = conn
	_ = conn.SetLinger(0) // no TIME_WAIT: the same two ports will be joined again
	r.watchTCP(conn, func(raw []byte) { r.leave(p, flow.TCP, raw) }, func() {
		if p.toInner == conn {
			p.toInner = nil
		}
	})
}

func (r *relay) joinLab(p *peer, conn *net.TCPConn) {
	p.toLab = conn
	r.watchTCP(conn, func(raw []byte) { r.arrive(p, flow.TCP, raw) }, func() {
		if p.toLab == conn {
			p.toLab = nil
		}
		if inner := p.toInner; inner != nil && !p.lasting {
			go inner.Close()
		}
	})
}

var (
	addrPort = regexp.MustCompile(`(\d+\.\d+\.\d+\.\d+|\[[0-9a-fA-F:]+\]):\d+`)
	received = regexp.MustCompile(`[^,\n]*;received=[^,\n]*`)
	rport    = regexp.MustCompile(`;rport=(\d+)`)
)

// translate changes the SIP addresses in a message's head, and in a body that lists contacts.
func translate(raw []byte, addresses map[netip.AddrPort]netip.AddrPort) []byte {
	replace := func(text []byte) []byte {
		return addrPort.ReplaceAllFunc(text, func(found []byte) []byte {
			if addr, err := netip.ParseAddrPort(string(found)); err == nil && addresses[addr].IsValid() {
				return []byte(addresses[addr].String())
			}
			return found
		})
	}
	head, _, _ := sipmsg.Frame(raw)
	raw = append(replace(raw[:head]), raw[head:]...)
	if bytes.HasPrefix(raw, []byte(sipmsg.Notify)) {
		if m := parse(raw); m != nil && m.listsContacts() {
			m.setBody(replace(m.Body))
			return m.bytes()
		}
	}
	return raw
}

func (m *message) listsContacts() bool {
	return sipmsg.Part{Type: m.Get("Content-Type")}.MediaType() == "application/reginfo+xml"
}

// restoreSources puts a peer's own address where the inner P-CSCF has noted it in a Via (RFC 3581).
func (r *relay) restoreSources(raw []byte) []byte {
	head, _, _ := sipmsg.Frame(raw)
	noted := []byte(";received=" + r.inner.Addr().String())
	return append(received.ReplaceAllFunc(raw[:head], func(via []byte) []byte {
		source := r.outer
		if found := rport.FindSubmatch(via); found != nil {
			port, _ := strconv.ParseUint(string(found[1]), 10, 16) // one too large is no peer's
			if outside, ok := r.outwards[netip.AddrPortFrom(r.inner.Addr(), uint16(port))]; ok {
				source, via = outside, rport.ReplaceAll(via, fmt.Appendf(nil, ";rport=%d", outside.Port()))
			}
		}
		return bytes.Replace(via, noted, []byte(";received="+source.Addr().String()), 1)
	}), raw[head:]...)
}
