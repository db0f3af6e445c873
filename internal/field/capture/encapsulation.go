package capture

import (
	"encoding/binary"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// oneLayer takes the first layer that gopacket decodes, and stops it there.
type oneLayer struct {
	gopacket.PacketBuilder
	layer gopacket.Layer
}

func (b *oneLayer) AddLayer(l gopacket.Layer)          { b.layer = l }
func (*oneLayer) SetTruncated()                        {}
func (*oneLayer) SetLinkLayer(gopacket.LinkLayer)      {}
func (*oneLayer) NextDecoder(_ gopacket.Decoder) error { return nil }

func decodeLayer[L gopacket.Layer](kind gopacket.LayerType, data []byte) (layer L, ok bool) {
	var b oneLayer
	if kind.Decode(data, &b) == nil {
		layer, ok = b.layer.(L)
	}
	return layer, ok
}

// mpls passes over a label stack. Nothing in it says what follows: IP, or an
// Ethernet pseudowire with or without a control word (RFC 4448).
func (d *decoder) mpls(data []byte) {
	for bottom := false; !bottom; {
		label, ok := decodeLayer[*layers.MPLS](layers.LayerTypeMPLS, data)
		if !ok {
			return
		}
		data, bottom = label.Payload, label.StackBottom
	}
	switch {
	case ipLength(data) == len(data):
		d.ip(data)
	case isEthernet(after(data, 4)) && data[0]>>4 == 0:
		d.bridged(data[4:])
	case isEthernet(data):
		d.bridged(data)
	default:
		d.ip(data)
	}
}

// ipLength returns the length that an IP header at the start of data declares, or -1.
func ipLength(data []byte) int {
	switch {
	case len(data) >= 20 && data[0]>>4 == 4 && data[0]&0xf >= 5:
		return int(be16(data[2:]))
	case len(data) >= 40 && data[0]>>4 == 6:
		return 40 + int(be16(data[4:]))
	}
	return -1
}

func isEthernet(data []byte) bool {
	if len(data) < 14 {
		return false
	}
	switch layers.EthernetType(be16(data[12:])) {
	case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
		return ipLength(data[14:]) >= 0
	case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, etherTypeOldQnQ, layers.EthernetTypeMPLSUnicast, layers.EthernetTypePPPoESession:
		return true
	}
	return false
}

// bridged reads an Ethernet frame that another protocol carries.
func (d *decoder) bridged(data []byte) {
	if d.descend() {
		d.ethernet(data)
	}
}

func (d *decoder) pppoe(data []byte) {
	if session, ok := decodeLayer[*layers.PPPoE](layers.LayerTypePPPoE, data); ok {
		d.ppp(session.Payload)
	} else {
		d.ppp(after(data, 6)) // gopacket refuses a packet that the snap length has cut
	}
}

func (d *decoder) ppp(data []byte) {
	frame, ok := decodeLayer[*layers.PPP](layers.LayerTypePPP, data)
	switch {
	case !ok:
	case frame.PPPType == layers.PPPTypeIPv4, frame.PPPType == layers.PPPTypeIPv6:
		d.ip(frame.Payload)
	case frame.PPPType == layers.PPPTypeMPLSUnicast:
		d.mpls(frame.Payload)
	}
}

// erspan reads the headers of types II and III.
func (d *decoder) erspan(data []byte) {
	const typeIII, hasSubheader, frameIsIP = 2, 0x01, 2
	if len(data) < 12 || data[0]>>4 != typeIII {
		var header layers.ERSPANII
		if header.DecodeFromBytes(data, gopacket.NilDecodeFeedback) == nil {
			d.bridged(header.Payload)
		}
		return
	}
	if inner := after(data, 12+8*int(data[11]&hasSubheader)); data[10]>>2&0x1f == frameIsIP {
		d.ip(inner)
	} else {
		d.bridged(inner)
	}
}

// nflog finds the packet among the attributes, which are in the byte order of the capturing host.
func (d *decoder) nflog(data []byte) {
	const payload = 9
	for data = after(data, 4); len(data) >= 4; {
		size, kind := int(binary.LittleEndian.Uint16(data)), data[2]
		if kind&0x3f == 0 {
			size, kind = int(be16(data)), data[3]
		}
		if kind == payload {
			d.ip(data[4:])
			return
		}
		data = after(data, max(size+3, 4)&^3)
	}
}

// pktap reads Apple's header, which gives its own length and the next link type.
// gopacket's layer refuses the 108-byte form that rvictl and older systems write.
func (d *decoder) pktap(data []byte) {
	if len(data) < 12 || !d.descend() {
		return
	}
	size, next := binary.LittleEndian.Uint32(data), binary.LittleEndian.Uint32(data[8:])
	if size < 12 || size > uint32(len(data)) {
		d.miss(Unsupported, d.packet.Frame)
		return
	}
	d.frame(layers.LinkType(next), data[size:])
}
