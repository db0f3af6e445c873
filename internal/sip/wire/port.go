package wire

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"github.com/sosbed/sosbed/testbed/flow"
)

// Port is one SIP address of a node, open on UDP and TCP.
type Port struct {
	Addr netip.AddrPort
	// Public is the address that headers name. It is Addr, unless a port is forwarded to it.
	Public netip.AddrPort

	wire     *Wire
	deliver  func(Hop, []byte)
	udp      udpSocket
	listener *net.TCPListener
	conns    map[netip.AddrPort]*net.TCPConn
	dialling map[netip.AddrPort][]func(error)
}

// Hop is the way to a neighbour.
type Hop struct {
	Port      *Port
	Addr      netip.AddrPort
	Transport flow.Transport
}

const socketBuffer = 4 << 20

// Listen opens a port. Deliver is called in a turn with each message, whose
// bytes it may keep. Call Listen in a turn.
func (w *Wire) Listen(addr netip.AddrPort, deliver func(Hop, []byte)) (*Port, error) {
	p := &Port{
		Addr: addr, Public: addr, wire: w, deliver: deliver,
		conns: map[netip.AddrPort]*net.TCPConn{}, dialling: map[netip.AddrPort][]func(error){},
	}
	var err error
	// UDP comes first: it is bound without reuse, so it finds a port in use.
	if p.udp, err = listenUDP(addr); err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", addr, errors.Unwrap(err))
	}
	if p.listener, err = listenTCP(addr); err != nil {
		p.udp.Close()
		return nil, fmt.Errorf("cannot listen on %s: %w", addr, errors.Unwrap(err))
	}
	_ = p.udp.SetReadBuffer(socketBuffer) // the system's default will do if it refuses
	w.closers = append(w.closers, p)
	go w.readDatagrams(p.udp, func(from netip.AddrPort, raw []byte) { p.arrive(Hop{p, from, flow.UDP}, raw) })
	go p.accept()
	return p, nil
}

// Close shuts the port and its connections.
func (p *Port) Close() error {
	for _, c := range p.conns {
		c.Close()
	}
	return errors.Join(p.udp.Close(), p.listener.Close())
}

func (p *Port) arrive(from Hop, raw []byte) {
	w := p.wire
	switch {
	case isKeepAlive(raw), w.crashed, w.isStray(from.Addr, raw):
	case w.unassigned() && !bytes.HasPrefix(raw, []byte("OPTIONS sip")): // which only asks whether the node is alive
		w.waiting = append(w.waiting, func() { p.arrive(from, raw) })
	default:
		w.filter(false, from.Addr, raw, func(lost bool) {
			w.record(flow.Entry{Kind: flow.SIP, Src: from.Addr, Dst: p.Addr, Transport: from.Transport, Raw: raw, Lost: lost})
			if !lost {
				p.deliver(from, raw)
			}
		})
	}
}

func isKeepAlive(raw []byte) bool { return len(bytes.Trim(raw, "\r\n\x00 ")) == 0 }

// Send puts a message on the wire. Injected marks one that a spec wrote. Call it in a turn.
func (h Hop) Send(raw []byte, injected bool) {
	p := h.Port
	raw = p.wire.amend(h.Addr, raw)
	p.wire.filter(true, h.Addr, raw, func(lost bool) {
		e := flow.Entry{Kind: flow.SIP, Src: p.Addr, Dst: h.Addr, Transport: h.Transport, Raw: raw, Lost: lost, Injected: injected}
		if h.Transport == flow.UDP {
			p.wire.write(e, p.udp.send)
			return
		}
		h.Connect(func(error) { p.wire.write(e, p.writeTCP) })
	})
}

func (w *Wire) write(e flow.Entry, send func(flow.Entry) error) {
	w.inOrder(e, func() { w.transmit(e, send) })
}

// transmit sends an entry unless it is to be lost. Its record bears the time
// before the send, and so precedes whatever the message causes.
func (w *Wire) transmit(e flow.Entry, send func(flow.Entry) error) {
	if w.closed || w.crashed {
		return
	}
	e.Time = time.Now()
	if !e.Lost {
		if err := send(e); err != nil {
			slog.Warn("send failed", "to", e.Dst, "error", err)
			e.Lost = true
		}
	}
	if !isKeepAlive(e.Raw) {
		w.note(Record{Entry: e, Sent: true})
	}
}
