package wire

import (
	"bufio"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/testbed/flow"
)

// maxUnsent is how many messages may wait for a peer that does not read.
const maxUnsent = 4096

// DiameterHandler is told, in turns, what happens on a node's Diameter connections.
type DiameterHandler interface {
	Opened(*DiameterConn)
	Received(c *DiameterConn, raw []byte)
	Closed(*DiameterConn)
	// Farewell returns what to send as a node that runs by itself stops, or nil.
	Farewell(*DiameterConn) []byte
}

// DiameterConn is a TCP connection that carries Diameter. Use it only in turns.
type DiameterConn struct {
	Local, Remote netip.AddrPort
	// Capabilities is the peer's CER or CEA, once the handler has accepted it.
	Capabilities *diameter.Message

	port *diameterPort
	conn *net.TCPConn
	// unsent lets a turn end although the peer has stopped reading. It is nil once the node has hung up.
	unsent chan []byte
}

// DialDiameter connects to a peer, and calls failed in a turn if it cannot. In a lab
// it dials from the address by which the trace knows the node. Call it in a turn.
func (w *Wire) DialDiameter(from, to netip.AddrPort, h DiameterHandler, failed func(error)) {
	if w.dialled == nil {
		w.dialled = newDiameterPort()
		w.dialled.attach(w, h)
	}
	p, dialer := w.dialled, net.Dialer{Timeout: tcpTimeout, LocalAddr: net.TCPAddrFromAddrPort(netip.AddrPortFrom(from.Addr(), 0))}
	if !w.Alone() {
		dialer.LocalAddr, dialer.Control = net.TCPAddrFromAddrPort(from), sharePort
	}
	go func() {
		conn, err := dialer.Dial("tcp", to.String())
		if err != nil {
			w.Do(func() { failed(err) })
			return
		}
		p.serve(conn.(*net.TCPConn))
	}()
}

func (p *diameterPort) serve(conn *net.TCPConn) {
	defer conn.Close()
	c := &DiameterConn{
		Local: unmap(conn.LocalAddr().(*net.TCPAddr).AddrPort()), Remote: unmap(conn.RemoteAddr().(*net.TCPAddr).AddrPort()),
		port: p, conn: conn, unsent: make(chan []byte, maxUnsent),
	}
	written := make(chan struct{})
	go c.write(c.unsent, written)
	if !p.do(func() { p.open(c) }) {
		close(c.unsent)
		return
	}
	diameter.Read(bufio.NewReader(promptReader{conn}), func(raw []byte) { p.do(func() { c.arrive(raw) }) })
	p.do(c.Close)
	// To close with bytes unread would reset the connection, and might lose the last answer.
	_, _ = io.Copy(io.Discard, conn)
	<-written
}

// promptReader acknowledges what it reads at once. A peer with Nagle's algorithm would else keep the
// STR that follows its ASA for 40 ms, in which a flow seems to have ended.
type promptReader struct{ conn *net.TCPConn }

func (r promptReader) Read(buffer []byte) (int, error) {
	defer acknowledgeNow(r.conn)
	return r.conn.Read(buffer)
}

func (c *DiameterConn) write(unsent <-chan []byte, written chan<- struct{}) {
	defer close(written)
	for raw := range unsent {
		if _, err := c.conn.Write(raw); err != nil {
			c.conn.Close()
		}
	}
	_ = c.conn.CloseWrite() // it may be closed already
}

func (c *DiameterConn) arrive(raw []byte) {
	p := c.port
	if w := p.wire; !w.crashed {
		if w.name(c.Remote) == "" {
			w.noteUnknownHost(UnknownHost{c.Remote.Addr(), SentDiameter})
		}
		w.filter(false, c.Remote, raw, func(lost bool) {
			lost = lost || c.unsent == nil
			w.record(Record{Entry: flow.Entry{Kind: flow.Diameter, Src: c.Remote, Dst: c.Local, Transport: flow.TCP, Raw: raw, Lost: lost}})
			if !lost {
				p.handler.Received(c, raw)
			}
		})
	}
}

// Send puts a message on the connection. Injected marks one that a spec brought about with a fault.
func (c *DiameterConn) Send(raw []byte, injected bool) {
	w := c.port.wire
	w.filter(true, c.Remote, raw, func(lost bool) {
		w.transmit(Record{Entry: flow.Entry{Kind: flow.Diameter, Src: c.Local, Dst: c.Remote, Transport: flow.TCP, Raw: raw, Lost: lost, Injected: injected}}, c.enqueue)
	})
}

func (c *DiameterConn) enqueue(e flow.Entry) error {
	select {
	case c.unsent <- e.Raw:
		return nil
	default:
		c.conn.Close()
		return errors.New("the connection has closed, or the peer has stopped reading")
	}
}

// Rejection returns the result with which a fault answers a request, if one does.
func (c *DiameterConn) Rejection(request []byte) (diameter.Result, bool) {
	f, ok := c.port.wire.firing(c.Remote, request, func(f Fault) bool { return f.Action == Reject })
	return f.Result, ok
}

// Close hangs up once all that was sent has gone.
func (c *DiameterConn) Close() {
	if c.unsent != nil {
		c.hangUp()
		slog.Info("the Diameter connection has ended", "peer", c.Remote)
		c.port.handler.Closed(c)
	}
}

func (c *DiameterConn) hangUp() {
	close(c.unsent)
	c.unsent = nil
	delete(c.port.conns, c)
	_ = c.conn.SetDeadline(time.Now().Add(tcpTimeout)) // the peer has that long to hang up too
}
