package wire

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"github.com/sosbed/sosbed/testbed/flow"
)

// Port is one SIP address of a node, open on UDP and TCP. [Port.UseTLS] adds TLS.
type Port struct {
	Addr netip.AddrPort
	// Public is the address that headers name. It is Addr, unless a port is forwarded to it.
	Public netip.AddrPort

	wire      *Wire
	deliver   func(Hop, []byte)
	udp       udpSocket
	tls       TLS
	listeners []net.Listener
	conns     map[remote]net.Conn
	dialling  map[remote][]func(error)
	open      context.Context // ends with the port, and so ends each dial and handshake
	end       context.CancelFunc
}

const socketBuffer = 4 << 20

// Listen opens a port. Deliver is called in a turn with each message, whose
// bytes it may keep. Call Listen in a turn.
func (w *Wire) Listen(addr netip.AddrPort, deliver func(Hop, []byte)) (*Port, error) {
	p := &Port{Addr: addr, Public: addr, wire: w, deliver: deliver, conns: map[remote]net.Conn{}, dialling: map[remote][]func(error){}}
	var err error
	// UDP comes first: it is bound without reuse, so it finds a port in use.
	if p.udp, err = listenUDP(addr); err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", addr, errors.Unwrap(err))
	}
	p.open, p.end = context.WithCancel(context.Background())
	if err := p.listen(addr, flow.TCP); err != nil {
		p.Close()
		return nil, err
	}
	_ = p.udp.SetReadBuffer(socketBuffer) // the system's default will do if it refuses
	w.closers = append(w.closers, p)
	go w.readDatagrams(p.udp, func(from netip.AddrPort, raw []byte) {
		p.arrive(Hop{Port: p, Addr: from, Transport: flow.UDP}, raw, nil, Ports{})
	})
	return p, nil
}

// Close shuts the port and its connections.
func (p *Port) Close() error {
	p.end()
	for _, c := range p.conns {
		c.Close()
	}
	err := p.udp.Close()
	for _, l := range p.listeners {
		err = errors.Join(err, l.Close())
	}
	return err
}

// afterDial has f run when a connection that is being opened stands or has failed. It reports whether there is one.
func (w *Wire) afterDial(f func()) bool {
	for _, c := range w.closers {
		if p, isPort := c.(*Port); isPort {
			for to, waiting := range p.dialling {
				p.dialling[to] = append(waiting, func(error) { f() })
				return true
			}
		}
	}
	for _, pair := range w.ipsec.inbound {
		if len(pair.dialling) > 0 {
			pair.dialling = append(pair.dialling, func(error) { f() })
			return true
		}
	}
	return false
}

// arrive takes a message. Of one inside ESP, sealed and ports tell how it came.
func (p *Port) arrive(from Hop, raw []byte, sealed *flow.ESP, ports Ports) {
	w := p.wire
	switch {
	case isKeepAlive(raw), w.crashed, w.isStray(from.Addr, raw):
	case w.unassigned() && !bytes.HasPrefix(raw, []byte("OPTIONS sip")): // which only asks whether the node is alive
		w.waiting = append(w.waiting, func() { p.arrive(from, raw, sealed, ports) })
	default:
		w.filter(false, from.Addr, raw, func(lost bool) {
			e := flow.Entry{Kind: flow.SIP, Src: from.Addr, Dst: from.local(), Transport: from.Transport, Raw: raw, Lost: lost, ESP: sealed}
			if w.record(Record{Entry: e, Ports: ports}); !lost {
				p.deliver(from, raw)
			}
		})
	}
}

func isKeepAlive(raw []byte) bool { return len(bytes.Trim(raw, "\r\n\x00 ")) == 0 }

func (w *Wire) write(r Record, send func(flow.Entry) error) {
	if !w.isGated() {
		w.transmit(r, send)
		return
	}
	queued := r // a copy, so that only a record that may wait goes on the heap
	w.inOrder(r.Entry, func() { w.transmit(queued, send) })
}

// transmit sends an entry unless it is to be lost. Its record bears the time
// before the send, and so precedes whatever the message causes.
func (w *Wire) transmit(e Record, send func(flow.Entry) error) {
	if w.closed || w.crashed {
		return
	}
	e.Time, e.Sent = time.Now(), true
	if !e.Lost {
		if err := send(e.Entry); err != nil {
			slog.Warn("send failed", "to", e.Dst, "error", err)
			e.Lost = true
		}
	}
	if !isKeepAlive(e.Raw) {
		w.note(e)
	}
}
