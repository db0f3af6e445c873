package wire

import (
	"net/netip"
	"slices"

	"github.com/sosbed/sosbed/testbed/flow"
)

// MediaPort is a socket for RTP.
type MediaPort struct {
	Addr netip.AddrPort
	// Public is the address that SDP names. It is Addr, unless a port is forwarded to it.
	Public netip.AddrPort

	wire *Wire
	conn udpSocket
	text bool
}

// ListenMedia opens a port, or a free one for port 0. Hear is called in a turn
// with each packet. Call ListenMedia in a turn.
func (w *Wire) ListenMedia(addr netip.AddrPort, hear func(from netip.AddrPort, packet []byte)) (*MediaPort, error) {
	return w.listenRTP(addr, false, hear)
}

// ListenText is [Wire.ListenMedia] for real-time text. The trace keeps each of its packets, and faults act on them.
func (w *Wire) ListenText(addr netip.AddrPort, hear func(from netip.AddrPort, packet []byte)) (*MediaPort, error) {
	return w.listenRTP(addr, true, hear)
}

func (w *Wire) listenRTP(addr netip.AddrPort, text bool, hear func(from netip.AddrPort, packet []byte)) (*MediaPort, error) {
	conn, err := listenUDP(addr)
	if err != nil {
		return nil, err
	}
	m := &MediaPort{Addr: conn.addr, Public: conn.addr, wire: w, conn: conn, text: text}
	w.closers = append(w.closers, conn)
	w.media = append(w.media, m.Addr)
	go w.readDatagrams(conn, func(from netip.AddrPort, packet []byte) {
		if !w.isLabHost(from.Addr()) {
			w.noteUnknownHost(UnknownHost{from.Addr(), SentRTP})
		}
		m.filter(false, from, func(lost bool) {
			if w.record(Record{Entry: m.entry(from, m.Addr, packet, lost)}); !lost {
				hear(from, packet)
			}
		})
	})
	return m, nil
}

func (m *MediaPort) entry(src, dst netip.AddrPort, packet []byte, lost bool) flow.Entry {
	e := flow.Entry{Kind: flow.Media, Src: src, Dst: dst, Transport: flow.UDP, Raw: packet, Lost: lost}
	if m.text {
		e.Text = []flow.TextPacket{{Data: packet}}
	}
	return e
}

// filter passes a packet on as the faults allow. Behind a relay or a guest's port, the peer may be anyone.
func (m *MediaPort) filter(outbound bool, peer netip.AddrPort, pass func(lost bool)) {
	for _, a := range m.wire.faults {
		if m.text && a.Text && a.Outbound == outbound && !slices.Contains(a.OtherPorts, peer) && a.isDue() {
			m.wire.apply(a.Fault, pass)
			return
		}
	}
	pass(false)
}

// MediaAddresses returns the node's open media ports.
func (w *Wire) MediaAddresses() []netip.AddrPort { return w.media }

// Send sends a packet, but only to a host of the topology or the profile:
// the address comes from an SDP body, which may have been written anywhere.
func (m *MediaPort) Send(to netip.AddrPort, packet []byte) {
	switch ip := to.Addr(); {
	case ip == m.Addr.Addr(), m.wire.isLabHost(ip):
		m.Answer(to, packet)
	case ip.IsValid() && !ip.IsUnspecified():
		m.wire.noteUnknownHost(UnknownHost{ip, NamedInSDP})
	}
}

// Answer sends a packet to an address from which one came.
func (m *MediaPort) Answer(to netip.AddrPort, packet []byte) {
	m.filter(true, to, func(lost bool) { m.wire.write(Record{Entry: m.entry(m.Addr, to, packet, lost)}, m.conn.send) })
}
