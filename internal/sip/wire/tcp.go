package wire

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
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

func (p *Port) listen(addr netip.AddrPort, transport flow.Transport) error {
	config := net.ListenConfig{Control: sharePort}
	config.SetMultipathTCP(false)
	l, err := config.Listen(p.open, "tcp", addr.String())
	if err != nil {
		return fmt.Errorf("cannot listen on %s: %w", addr, errors.Unwrap(err))
	}
	p.listeners = append(p.listeners, l)
	alone := p.wire.Alone()
	go accept(l, func(conn net.Conn) {
		from := Hop{Port: p, Addr: unmap(conn.RemoteAddr().(*net.TCPAddr).AddrPort()), Transport: transport}
		if err := from.take(conn, alone); err != nil && p.open.Err() == nil {
			slog.Warn("TLS handshake failed", "from", from.Addr, "error", err)
		}
	})
	return nil
}

// accept serves each connection in a goroutine of its own, until the listener is closed.
func accept(l net.Listener, serve func(net.Conn)) {
	for {
		switch conn, err := l.Accept(); {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			slog.Warn("accept failed", "error", err)
			time.Sleep(tcpTimeout) // out of descriptors: trying again at once would spin
		default:
			go serve(conn)
		}
	}
}

// Connect calls done in a turn, which may be this one, once a connection
// to the hop stands or has failed.
func (h Hop) Connect(done func(error)) {
	p := h.Port
	switch {
	case h.SAs != nil:
		h.pair().connect(done)
	case p.conns[h.remote()] != nil:
		done(nil)
	case h.Transport == flow.TLS && p.tls.Servers[h.Addr] == nil:
		done(errNoTLSClient)
	default:
		if p.dialling[h.remote()] = append(p.dialling[h.remote()], done); len(p.dialling[h.remote()]) == 1 {
			go Hop{Port: p, Addr: h.Addr, Transport: h.Transport}.dial(p.wire.Alone())
		}
	}
}

func (h Hop) dial(alone bool) {
	p := h.Port
	dialer := net.Dialer{Timeout: tcpTimeout, LocalAddr: net.TCPAddrFromAddrPort(p.Addr), Control: sharePort}
	conn, err := dialer.DialContext(p.open, "tcp", h.Addr.String())
	if err == nil {
		err = h.take(conn, alone)
	}
	switch {
	case err == nil:
	case errors.Is(err, syscall.EADDRNOTAVAIL), errors.Is(err, syscall.EADDRINUSE):
		// The peer dialled first; its connection is about to be accepted.
		p.wire.Do(func() { p.wire.Expire(tcpTimeout, func() { h.connected(err) }) })
	default:
		p.wire.Do(func() { h.connected(err) })
	}
}

func (h Hop) connected(err error) {
	waiting := h.Port.dialling[h.remote()]
	delete(h.Port.dialling, h.remote())
	for _, done := range waiting {
		done(err)
	}
}

// take serves a new TCP connection until it ends. Only a TLS handshake can fail.
func (h Hop) take(conn net.Conn, alone bool) (err error) {
	if !alone {
		_ = conn.(*net.TCPConn).SetLinger(0) // no TIME_WAIT: the next spec joins the same two ports again
	}
	if h.Transport == flow.TLS {
		if conn, err = h.Port.secure(conn, h.Addr); err != nil {
			return err
		}
	}
	h.serve(conn)
	return nil
}

// serve makes a connection the hop's, and reads its messages until it ends.
func (h Hop) serve(conn net.Conn) {
	defer conn.Close()
	p, open := h.Port, false
	p.wire.Do(func() {
		open, p.conns[h.remote()] = true, conn
		h.connected(nil)
	})
	if !open {
		return
	}
	scanner := bufio.NewScanner(conn)
	scanner.Buffer(nil, 2*maxFrame)
	scanner.Split(splitMessages)
	for scanner.Scan() {
		p.wire.Do(func() {
			if string(scanner.Bytes()) == ping {
				_ = p.writeStream(flow.Entry{Dst: h.Addr, Transport: h.Transport, Raw: []byte(pong)}) // a failure ends the connection
				return
			}
			p.arrive(h, bytes.Clone(scanner.Bytes()), nil, Ports{})
		})
	}
	p.wire.Do(func() {
		if p.conns[h.remote()] == conn {
			delete(p.conns, h.remote())
		}
	})
}

// The keep-alive of a connection, and its answer (RFC 5626 4.4.1).
const (
	ping = "\r\n\r\n"
	pong = "\r\n"
)

func splitMessages(stream []byte, _ bool) (advance int, message []byte, err error) {
	switch {
	case bytes.HasPrefix(stream, []byte(ping)):
		return len(ping), stream[:len(ping)], nil
	case bytes.HasPrefix([]byte(ping), stream):
		return 0, nil, nil
	}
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

func (p *Port) writeStream(e flow.Entry) error {
	conn := p.conns[remote{e.Dst, e.Transport}]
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
