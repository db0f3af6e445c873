package wire

import (
	"encoding/binary"
	"net/netip"
	"os"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Package net tells the scheduler of each system call, in case it blocks. In a process that was
// idle, that wakes the runtime's monitor thread, which took a sixth of a P-CSCF's time. These
// sockets never block, so read and write make their calls directly. What needs the name of an
// interface, or an error about the address, is left to package net.

func (s udpSocket) read(buffer []byte) (n int, from netip.AddrPort, err error) {
	conn, err := s.SyscallConn()
	if err != nil || s.addr.Addr().Zone() != "" {
		return s.ReadFromUDPAddrPort(buffer)
	}
	var peer sockaddr
	var errno unix.Errno
	err = conn.Read(func(fd uintptr) (done bool) {
		size := uint32(len(peer))
		var count uintptr
		count, _, errno = unix.RawSyscall6(unix.SYS_RECVFROM, fd, uintptr(unsafe.Pointer(unsafe.SliceData(buffer))), uintptr(len(buffer)), 0,
			uintptr(unsafe.Pointer(&peer)), uintptr(unsafe.Pointer(&size)))
		n = int(count)
		return errno != unix.EAGAIN
	})
	if err == nil && errno != 0 {
		err = os.NewSyscallError("recvfrom", errno)
	}
	return n, peer.addrPort(), err
}

func (s udpSocket) write(datagram []byte, to netip.AddrPort) error {
	conn, err := s.SyscallConn()
	if err != nil || to.Addr().Zone() != "" || to.Addr().BitLen() != s.addr.Addr().BitLen() {
		_, err = s.WriteToUDPAddrPort(datagram, to)
		return err
	}
	peer := sockaddrOf(to)
	var errno unix.Errno
	err = conn.Write(func(fd uintptr) (done bool) {
		_, _, errno = unix.RawSyscall6(unix.SYS_SENDTO, fd, uintptr(unsafe.Pointer(unsafe.SliceData(datagram))), uintptr(len(datagram)), 0,
			uintptr(unsafe.Pointer(&peer)), uintptr(len(peer)))
		return errno != unix.EAGAIN
	})
	if err == nil && errno != 0 {
		err = os.NewSyscallError("sendto", errno)
	}
	return err
}

// sockaddr is a sockaddr_in or a sockaddr_in6: the family, the port, and the address at 4 or at 8.
type sockaddr [unix.SizeofSockaddrInet6]byte

func sockaddrOf(addr netip.AddrPort) (sa sockaddr) {
	binary.BigEndian.PutUint16(sa[2:], addr.Port())
	if ip := addr.Addr(); ip.Is4() {
		binary.NativeEndian.PutUint16(sa[:], unix.AF_INET)
		*(*[4]byte)(sa[4:]) = ip.As4()
	} else {
		binary.NativeEndian.PutUint16(sa[:], unix.AF_INET6)
		*(*[16]byte)(sa[8:]) = ip.As16()
	}
	return sa
}

func (sa *sockaddr) addrPort() netip.AddrPort {
	ip := netip.AddrFrom16([16]byte(sa[8:]))
	if binary.NativeEndian.Uint16(sa[:]) == unix.AF_INET {
		ip = netip.AddrFrom4([4]byte(sa[4:]))
	}
	if scope := binary.NativeEndian.Uint32(sa[24:]); scope != 0 {
		ip = ip.WithZone(strconv.Itoa(int(scope))) // package net takes an interface's index for its name
	}
	return netip.AddrPortFrom(ip, binary.BigEndian.Uint16(sa[2:]))
}
