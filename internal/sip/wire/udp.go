package wire

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"sync"

	"github.com/sosbed/sosbed/testbed/flow"
)

const maxDatagram = 1 << 16

var datagramBuffers = sync.Pool{New: func() any { return new([maxDatagram]byte) }}

// udpSocket has a read and a write for each kind of system.
type udpSocket struct {
	*net.UDPConn
	addr netip.AddrPort
}

func listenUDP(addr netip.AddrPort) (udpSocket, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(addr))
	if err != nil {
		return udpSocket{}, err
	}
	return udpSocket{conn, unmap(conn.LocalAddr().(*net.UDPAddr).AddrPort())}, nil
}

func (s udpSocket) send(e flow.Entry) error { return s.write(e.Raw, e.Dst) }

func (w *Wire) readDatagrams(socket udpSocket, arrive func(netip.AddrPort, []byte)) {
	buffer := datagramBuffers.Get().(*[maxDatagram]byte)
	defer datagramBuffers.Put(buffer)
	for {
		n, from, err := socket.read(buffer[:])
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			w.Do(func() { arrive(unmap(from), bytes.Clone(buffer[:n])) })
		}
	}
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }
