package shim

import (
	"bytes"
	"log"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// relay moves messages between the lab and the inner P-CSCF, one in each turn.
// Each keeps its transport, and each side sees only addresses of its own.
type relay struct {
	outer, inner       netip.AddrPort
	fromLab, fromInner func(packet)

	turn              sync.Mutex
	udp               *net.UDPConn
	sockets           map[*socket]struct{}
	flushing          bool
	buffer            [1 << 16]byte
	peers             map[netip.AddrPort]*peer
	opened            int
	inwards, outwards map[netip.AddrPort]netip.AddrPort
}

func newRelay(outer netip.AddrPort) *relay {
	// A process id has at most 22 bits, so no two shims share an address.
	pid := os.Getpid()
	inner := netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, byte(64 + pid>>16), byte(pid >> 8), byte(pid)}), innerPort)
	return &relay{
		outer: outer, inner: inner, sockets: map[*socket]struct{}{}, peers: map[netip.AddrPort]*peer{},
		inwards: map[netip.AddrPort]netip.AddrPort{outer: inner}, outwards: map[netip.AddrPort]netip.AddrPort{inner: outer},
	}
}

func (r *relay) stack(stages []stage) {
	r.fromLab, r.fromInner = chain(stages, neighbours{
		toLab:   func(p packet) { r.sendToLab(r.peers[p.peer], p.transport, p.bytes()) },
		toInner: func(p packet) { r.sendToInner(r.peers[p.peer], p.transport, p.bytes()) },
	})
}

func (r *relay) do(turn func()) {
	r.turn.Lock()
	defer r.turn.Unlock()
	turn()
}

func (r *relay) after(d time.Duration, turn func()) { time.AfterFunc(d, func() { r.do(turn) }) }

func (r *relay) listen() error {
	udp, tcp, err := listenOn(r.outer)
	if err != nil {
		return err
	}
	withPeer := func(addr netip.AddrPort, use func(*peer)) {
		if p, err := r.peerAt(netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port())); err != nil {
			log.Print(err)
		} else {
			use(p)
		}
	}
	r.udp = udp
	r.watchUDP(udp, func(from netip.AddrPort, raw []byte) {
		withPeer(from, func(p *peer) { r.arrive(p, flow.UDP, raw) })
	})
	go r.accept(tcp, func(conn *net.TCPConn) {
		withPeer(conn.RemoteAddr().(*net.TCPAddr).AddrPort(), func(p *peer) { r.joinLab(p, conn) })
	})
	return nil
}

func (r *relay) arrive(from *peer, transport flow.Transport, raw []byte) {
	m := parse(raw)
	from.lasting = from.lasting || m == nil || m.Method != sipmsg.Options
	if m == nil {
		r.sendToInner(from, transport, raw)
		return
	}
	r.fromLab(packet{m, from.outside, transport})
}

func (r *relay) leave(to *peer, transport flow.Transport, raw []byte) {
	if !to.lasting {
		r.flush()
	}
	raw = translate(r.restoreSources(raw), r.outwards)
	if m := parse(raw); m != nil {
		r.fromInner(packet{m, to.outside, transport})
		return
	}
	r.sendToLab(to, transport, raw)
}

func (r *relay) sendToInner(from *peer, transport flow.Transport, raw []byte) {
	if from == nil {
		return // a prober that has gone
	}
	raw = translate(raw, r.inwards)
	if transport == flow.UDP {
		_, err := from.udp.WriteToUDPAddrPort(raw, r.inner)
		report(err)
		return
	}
	if from.toInner == nil {
		conn, err := dial(from.inside, r.inner)
		if err != nil {
			report(err)
			return
		}
		r.joinInner(from, conn)
	}
	report(write(from.toInner, raw))
}

func (r *relay) sendToLab(to *peer, transport flow.Transport, raw []byte) {
	if to == nil {
		return
	}
	if transport == flow.TCP && to.toLab == nil {
		if conn, err := dial(netip.AddrPortFrom(r.outer.Addr(), 0), to.outside); err == nil {
			r.joinLab(to, conn)
		}
	}
	if transport == flow.TCP && to.toLab != nil {
		report(write(to.toLab, raw))
		return
	}
	if transport == flow.TCP && !bytes.HasPrefix(raw, []byte("SIP/")) {
		// RFC 3261 18.1.1. The inner P-CSCF cannot take this step: its own connection stands.
		raw = bytes.Replace(raw, []byte("SIP/2.0/TCP"), []byte("SIP/2.0/UDP"), 1)
	}
	_, err := r.udp.WriteToUDPAddrPort(raw, to.outside)
	report(err)
}

// report logs a message that could not be sent. To SIP it is lost, which is no reason to stop.
func report(err error) {
	if err != nil {
		log.Print(err)
	}
}
