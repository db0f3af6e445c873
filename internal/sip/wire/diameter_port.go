package wire

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"
)

// diameterPort is a node's Diameter connections, and its listener if it has one.
//
// An outside P-CSCF keeps its connection from spec to spec, and may take 30 s to make
// another. So in its lab the port outlives the wire, and the next spec's wire takes it over.
type diameterPort struct {
	listener *net.TCPListener
	conns    map[*DiameterConn]bool

	// The fields below change in turns and under the lock.
	mu      sync.Mutex
	changed *sync.Cond
	wire    *Wire // nil between two specs
	handler DiameterHandler
	ended   bool
}

// keptPort is the port that the last wire of this process has left open, or nil.
var keptPort *diameterPort

func newDiameterPort() *diameterPort {
	p := &diameterPort{conns: map[*DiameterConn]bool{}}
	p.changed = sync.NewCond(&p.mu)
	return p
}

// ListenDiameter opens a port, or takes over the one that is kept there. Call it in a turn.
func (w *Wire) ListenDiameter(addr netip.AddrPort, h DiameterHandler) error {
	if w.hasOutside() && keptPort != nil {
		p := keptPort
		if keptPort = nil; unmap(p.listener.Addr().(*net.TCPAddr).AddrPort()) == addr {
			p.attach(w, h)
			return nil
		}
		p.end()
	}
	config := net.ListenConfig{}
	config.SetMultipathTCP(false)
	listener, err := config.Listen(context.Background(), "tcp", addr.String())
	if err != nil {
		return fmt.Errorf("cannot listen on %s: %w", addr, errors.Unwrap(err))
	}
	p := newDiameterPort()
	p.listener = listener.(*net.TCPListener)
	p.attach(w, h)
	go accept(listener, func(conn net.Conn) { p.serve(conn.(*net.TCPConn)) })
	return nil
}

func (p *diameterPort) attach(w *Wire, h DiameterHandler) {
	w.closers = append(w.closers, p)
	p.change(func() { p.wire, p.handler = w, h })
	for c := range p.conns {
		h.Opened(c)
	}
}

func (p *diameterPort) change(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
	p.changed.Broadcast()
}

// do runs f in a turn of the wire that has the port, and waits for one if none has. It reports false once the port has ended.
func (p *diameterPort) do(f func()) (done bool) {
	for !done {
		p.mu.Lock()
		for p.wire == nil && !p.ended {
			p.changed.Wait()
		}
		w := p.wire
		p.mu.Unlock()
		if w == nil {
			return false
		}
		w.Do(func() {
			done = true
			f()
		})
	}
	return true
}

func (p *diameterPort) open(c *DiameterConn) {
	if !p.wire.Alone() {
		_ = c.conn.SetLinger(0) // no TIME_WAIT: the next spec joins the same two ports again
	}
	p.conns[c] = true
	p.handler.Opened(c)
}

// Close is called as the wire closes.
func (p *diameterPort) Close() error {
	if p.listener != nil && p.wire.hasOutside() {
		keptPort = p
		p.change(func() { p.wire = nil })
		return nil
	}
	for c := range p.conns {
		if raw := p.handler.Farewell(c); raw != nil && p.wire.Alone() {
			_ = c.conn.SetWriteDeadline(time.Now().Add(tcpTimeout))
			_, _ = c.conn.Write(raw) // the node stops either way
		}
	}
	p.end()
	return nil
}

func (p *diameterPort) end() {
	p.change(func() { p.wire, p.ended = nil, true })
	for c := range p.conns {
		c.hangUp()
		c.conn.Close()
	}
	if p.listener != nil {
		p.listener.Close()
	}
}
