package wire

import (
	"net"
	"net/netip"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

// The peer is package net's, so an address that both directions get wrong alike cannot pass.
func TestADatagramKeepsItsAddressAndItsBytes(t *testing.T) {
	for host, otherFamily := range map[string]string{"127.0.0.1": "[::1]", "[::1]": "127.0.0.1"} {
		t.Run(host, func(t *testing.T) {
			g := NewWithT(t)
			peer, err := listenUDP(netip.MustParseAddrPort(host + ":0"))
			if err != nil && host == "[::1]" {
				t.Skip("no IPv6 on loopback: ", err)
			}
			g.Expect(err).NotTo(HaveOccurred())
			defer peer.Close()
			socket, err := listenUDP(netip.MustParseAddrPort(host + ":0"))
			g.Expect(err).NotTo(HaveOccurred())
			g.Expect(peer.SetDeadline(time.Now().Add(time.Minute))).To(Succeed())
			g.Expect(socket.SetDeadline(time.Now().Add(time.Minute))).To(Succeed())

			buffer := make([]byte, maxDatagram)
			for _, text := range []string{"OPTIONS", ""} {
				g.Expect(socket.write([]byte(text), peer.addr)).To(Succeed())
				n, from, err := peer.ReadFromUDPAddrPort(buffer)
				g.Expect(string(buffer[:n]), err).To(Equal(text))
				g.Expect(peer.WriteToUDPAddrPort([]byte(text), from)).To(Equal(len(text)))
				clear(buffer)
				n, from, err = socket.read(buffer)
				g.Expect(string(buffer[:n]), err).To(Equal(text))
				g.Expect(from).To(Equal(peer.addr))
			}

			g.Expect(socket.write(buffer, peer.addr)).To(MatchError(ContainSubstring("message too long")))
			g.Expect(socket.write(nil, netip.AddrPortFrom(netip.MustParseAddrPort(otherFamily+":0").Addr(), peer.addr.Port()))).NotTo(Succeed())
			g.Expect(socket.Close()).To(Succeed())
			_, _, err = socket.read(buffer)
			g.Expect(err).To(MatchError(net.ErrClosed))
		})
	}
}
