//go:build !linux

package wire

import "net/netip"

func (s udpSocket) read(buffer []byte) (int, netip.AddrPort, error) {
	return s.ReadFromUDPAddrPort(buffer)
}

func (s udpSocket) write(datagram []byte, to netip.AddrPort) error {
	_, err := s.WriteToUDPAddrPort(datagram, to)
	return err
}
