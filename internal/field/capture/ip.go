package capture

import (
	"bytes"
	"net/netip"

	"github.com/gopacket/gopacket/layers"

	"github.com/sosbed/sosbed/testbed/flow"
)

// maxDepth bounds the IP and tunnel headers around one message.
const maxDepth = 8

func (d *decoder) descend() bool {
	if d.packet.depth++; d.packet.depth > maxDepth {
		d.miss(OverLimit, d.packet.Frame)
		return false
	}
	return true
}

func (d *decoder) ip(data []byte) {
	switch {
	case len(data) < 20 || !d.descend():
	case data[0]>>4 == 4:
		d.ipv4(data)
	case data[0]>>4 == 6 && len(data) >= 40:
		d.ipv6(data)
	}
}

// payload cuts off the header and any padding after the packet. A length of 0
// is what a sender leaves for its network card to fill in.
func (d *decoder) payload(data []byte, header, length int) []byte {
	if length == 0 {
		length = len(data)
	}
	d.packet.missing = max(length-len(data), 0)
	return after(data[:length-d.packet.missing], header)
}

func (d *decoder) ipv4(data []byte) {
	const moreFragments, offsetMask = 0x2000, 0x1fff
	p := &d.packet
	p.src, p.dst = netip.AddrFrom4([4]byte(data[12:])), netip.AddrFrom4([4]byte(data[16:]))
	p.stamp = uint32(be16(data[4:]))
	protocol, flags := layers.IPProtocol(data[9]), be16(data[6:])
	data = d.payload(data, int(data[0]&0xf)*4, int(be16(data[2:])))
	if flags&(moreFragments|offsetMask) != 0 {
		data = d.fragment(fragmentKey{p.src, p.dst, p.stamp, protocol}, int(flags&offsetMask)*8, flags&moreFragments == 0, data)
	}
	d.protocol(protocol, data)
}

func (d *decoder) ipv6(data []byte) {
	p := &d.packet
	p.src, p.dst = netip.AddrFrom16([16]byte(data[8:])), netip.AddrFrom16([16]byte(data[24:]))
	p.stamp = be32(data) & 0xfffff
	d.protocol(layers.IPProtocol(data[6]), d.payload(data[40:], 0, int(be16(data[4:]))))
}

func (d *decoder) protocol(protocol layers.IPProtocol, data []byte) {
	for len(data) >= 8 {
		next := layers.IPProtocol(data[0])
		switch protocol {
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			data = after(data, 8+8*int(data[1]))
		case layers.IPProtocolAH:
			data = after(data, 8+4*int(data[1]))
		case layers.IPProtocolIPv6Fragment:
			if !d.descend() {
				return
			}
			key := fragmentKey{d.packet.src, d.packet.dst, be32(data[4:]), next}
			data = d.fragment(key, int(be16(data[2:])&^7), data[3]&1 == 0, data[8:])
		default:
			d.upperLayer(protocol, data)
			return
		}
		protocol = next
	}
}

func (d *decoder) upperLayer(protocol layers.IPProtocol, data []byte) {
	switch protocol {
	case layers.IPProtocolUDP:
		d.udp(data)
	case layers.IPProtocolTCP:
		d.tcp(data)
	case layers.IPProtocolSCTP:
		d.sctp(data)
	case layers.IPProtocolMPLSInIP:
		d.mpls(data)
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		d.ip(data)
	case layers.IPProtocolESP:
		d.esp(data)
	case layers.IPProtocolGRE:
		d.gre(data)
	case layers.IPProtocolICMPv4, layers.IPProtocolICMPv6:
		if isICMPError(protocol, data[0]) {
			d.packet.bounced = true
			d.ip(data[8:])
		}
	default:
		d.unknownWrapper(data)
	}
}

func isICMPError(protocol layers.IPProtocol, kind byte) bool {
	if protocol == layers.IPProtocolICMPv6 {
		return kind >= layers.ICMPv6TypeDestinationUnreachable && kind <= layers.ICMPv6TypeTimeExceeded
	}
	return kind == layers.ICMPv4TypeDestinationUnreachable || kind == layers.ICMPv4TypeTimeExceeded
}

// ports reads the two ports with which UDP and TCP headers begin.
func (p *packet) ports(header []byte) {
	p.Src, p.Dst = netip.AddrPortFrom(p.src, be16(header)), netip.AddrPortFrom(p.dst, be16(header[2:]))
}

func (p *packet) uses(port uint16) bool { return p.Src.Port() == port || p.Dst.Port() == port }

func (d *decoder) udp(data []byte) {
	p := &d.packet
	p.ports(data)
	if length := int(be16(data[4:])); length >= 8 {
		p.missing = max(length-len(data), 0)
		data = data[:length-p.missing]
	}
	data = data[8:]
	switch text := skipLineEnds(data); {
	case hasStartLine(text):
		m := &Message{Sighting: p.Sighting, Transport: flow.UDP, Raw: bytes.Clone(text), Stamp: p.stamp, Bounced: p.bounced}
		if p.missing > 0 {
			m.markCut()
		}
		d.found(m)
	case d.udpTunnel(data):
		if !p.accounted {
			d.foreign(data)
		}
	case p.bounced, d.rtp(data):
		p.accounted = true
	case p.missing > 0 && mayBeginStartLine(text):
		d.miss(Truncated, p.Frame)
	default:
		d.unknownWrapper(data)
	}
}
