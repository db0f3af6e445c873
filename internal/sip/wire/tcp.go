package wire

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	tcpTimeout = time.Second
	// maxFrame is the most that is buffered of one message. Of a longer one the
	// node gets the head, so that it can refuse it, and the connection ends.
	maxFrame = 256 << 10
)

// sharePort lets a node dial from the port on which it listens. A P-CSCF knows
// a UE by that port, and the trace knows every node by it.
func sharePort(_, _ string, conn syscall.RawConn) error {
	var err error
	return errors.Join(conn.Control(func(fd uintptr) {
		err = errors.Join(
			unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
			unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEPORT, 1))
	}), err)
}

func listenTCP(addr netip.AddrPort) (*net.TCPListener, error) {
	config := net.ListenConfig{Control: sharePort}
	config.SetMultipathTCP(false)
	l, err := config.Listen(context.Background(), "tcp", addr.String())
	if err != nil {
		return nil, err
	}
	return l.(*net.TCPListener), nil
}

func (p *Port) accept() {
	for {
		conn, err := p.listener.AcceptTCP()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			slog.Warn("accept failed", "error", err)
			time.Sleep(tcpTimeout) // out of descriptors: trying again at once would spin
			continue
		}
		go p.serve(conn)
	}
}

// Connect calls done in a turn, which may be this one, once a TCP connection
// to the hop stands or has failed.
func (h Hop) Connect(done func(error)) {
	p := h.Port
	if p.conns[h.Addr] != nil {
		done(nil)
		return
	}
	if p.dialling[h.Addr] = append(p.dialling[h.Addr], done); len(p.dialling[h.Addr]) == 1 {
		go p.dial(h.Addr)
	}
}

func (p *Port) dial(to netip.AddrPort) {
	dialer := net.Dialer{Timeout: tcpTimeout, LocalAddr: net.TCPAddrFromAddrPort(p.Addr), Control: sharePort}
	conn, err := dialer.Dial("tcp", to.String())
	switch {
	case err == nil:
		p.serve(conn.(*net.TCPConn))
	case errors.Is(err, syscall.EADDRNOTAVAIL), errors.Is(err, syscall.EADDRINUSE):
		// The peer dialled first; its connection is about to be accepted.
		p.wire.Do(func() { p.wire.Expire(tcpTimeout, func() { p.connected(to, err) }) })
	default:
		p.wire.Do(func() { p.connected(to, err) })
	}
}

func (p *Port) connected(to netip.AddrPort, err error) {
	waiting := p.dialling[to]
	delete(p.dialling, to)
	for _, done := range waiting {
		done(err)
	}
}

func (p *Port) serve(conn *net.TCPConn) {
	defer conn.Close()
	peer := unmap(conn.RemoteAddr().(*net.TCPAddr).AddrPort())
	open := false
	p.wire.Do(func() {
		if !p.wire.Alone() {
			_ = conn.SetLinger(0) // no TIME_WAIT: the next spec joins the same two ports again
		}
		open, p.conns[peer] = true, conn
		p.connected(peer, nil)
	})
	if !open {
		return
	}
	scanner := bufio.NewScanner(conn)
	scanner.Buffer(nil, 2*maxFrame)
	scanner.Split(splitMessages)
	for scanner.Scan() {
		p.wire.Do(func() { p.arrive(Hop{p, peer, flow.TCP}, bytes.Clone(scanner.Bytes())) })
	}
	p.wire.Do(func() {
		if p.conns[peer] == conn {
			delete(p.conns, peer)
		}
	})
}

func splitMessages(stream []byte, _ bool) (advance int, message []byte, err error) {
	message = bytes.TrimLeft(stream, "\r\n")
	skipped := len(stream) - len(message)
	head, total, unreadable := sipmsg.Frame(message)
	switch {
	case head == 0 && len(message) > maxFrame:
		return 0, message, bufio.ErrFinalToken
	case unreadable != nil, total > maxFrame:
		return 0, message[:head], bufio.ErrFinalToken
	case head == 0, total > len(message):
		return skipped, nil, nil
	}
	return skipped + total, message[:total], nil
}

func (p *Port) writeTCP(e flow.Entry) error {
	conn := p.conns[e.Dst]
	if conn == nil {
		return errors.New("no connection")
	}
	_ = conn.SetWriteDeadline(time.Now().Add(tcpTimeout)) // a closed connection fails the write too
	_, err := conn.Write(e.Raw)
	if err != nil {
		conn.Close()
	}
	return err
}
