package shim

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

const tcpTimeout = time.Second

// socket is read only in a turn, so that nothing is ever between the kernel and the stages.
type socket struct {
	raw syscall.RawConn
	// drain handles all that has arrived, and reports whether the socket has ended.
	drain func(fd int) (ended bool)
}

// watch reads a socket until it ends or is closed.
func (r *relay) watch(conn syscall.Conn, drain func(fd int) bool, ended func()) {
	raw, _ := conn.SyscallConn() // it fails only for a connection that was never opened
	s := &socket{raw, drain}
	r.sockets[s] = struct{}{}
	go func() {
		_ = raw.Read(func(fd uintptr) (done bool) { // an error means that it was closed
			r.do(func() { done = drain(int(fd)) })
			return done
		})
		r.do(func() {
			delete(r.sockets, s)
			ended()
		})
	}()
}

// flush handles what waits in any socket. The runner takes the answer to a
// probe to mean that all before it is out, so that answer must not overtake.
func (r *relay) flush() {
	if r.flushing {
		return
	}
	r.flushing = true
	for s := range r.sockets {
		_ = s.raw.Control(func(fd uintptr) { s.drain(int(fd)) }) // a closed socket holds nothing
	}
	r.flushing = false
}

func (r *relay) watchUDP(conn *net.UDPConn, handle func(from netip.AddrPort, raw []byte)) {
	r.watch(conn, func(fd int) bool {
		for {
			n, from, err := unix.Recvfrom(fd, r.buffer[:], unix.MSG_DONTWAIT)
			if err != nil {
				return false
			}
			switch from := from.(type) {
			case *unix.SockaddrInet4:
				handle(netip.AddrPortFrom(netip.AddrFrom4(from.Addr), uint16(from.Port)), bytes.Clone(r.buffer[:n]))
			case *unix.SockaddrInet6:
				handle(netip.AddrPortFrom(netip.AddrFrom16(from.Addr), uint16(from.Port)), bytes.Clone(r.buffer[:n]))
			}
		}
	}, func() {})
}

func (r *relay) watchTCP(conn *net.TCPConn, handle func(raw []byte), ended func()) {
	var stream []byte
	r.watch(conn, func(fd int) bool {
		for {
			n, err := unix.Read(fd, r.buffer[:])
			if n <= 0 {
				return !errors.Is(err, unix.EAGAIN)
			}
			for stream = append(stream, r.buffer[:n]...); ; {
				stream = bytes.TrimLeft(stream, "\r\n")
				_, total, _ := sipmsg.Frame(stream) // a head that cannot be read is passed on as it is
				if total == 0 || total > len(stream) {
					break
				}
				raw := stream[:total:total]
				stream = stream[total:]
				handle(raw)
			}
		}
	}, func() {
		conn.Close()
		ended()
	})
}

// accept gives each new connection a turn.
func (r *relay) accept(l net.Listener, take func(*net.TCPConn)) {
	for {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		r.do(func() { take(conn.(*net.TCPConn)) })
	}
}

// sharePort lets a peer's stand-in dial from the port on which it listens, as the peer does.
func sharePort(_, _ string, conn syscall.RawConn) error {
	var err error
	return errors.Join(conn.Control(func(fd uintptr) {
		err = errors.Join(
			unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
			unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEPORT, 1))
	}), err)
}

func listenOn(addr netip.AddrPort) (*net.UDPConn, net.Listener, error) {
	udp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(addr))
	if err != nil {
		return nil, nil, err
	}
	config := net.ListenConfig{Control: sharePort}
	config.SetMultipathTCP(false)
	tcp, err := config.Listen(context.Background(), "tcp", addr.String())
	if err != nil {
		udp.Close()
	}
	return udp, tcp, err
}

func dial(from, to netip.AddrPort) (*net.TCPConn, error) {
	dialer := net.Dialer{Timeout: tcpTimeout, LocalAddr: net.TCPAddrFromAddrPort(from), Control: sharePort}
	conn, err := dialer.Dial("tcp", to.String())
	if err != nil {
		return nil, err
	}
	return conn.(*net.TCPConn), nil
}

func write(conn *net.TCPConn, raw []byte) error {
	_ = conn.SetWriteDeadline(time.Now().Add(tcpTimeout)) // a closed connection fails the write too
	_, err := conn.Write(raw)
	return err
}
