package capture

import (
	"math/bits"

	"github.com/gopacket/gopacket/layers"
)

const (
	portGTPU  = 2152
	portESP   = 4500 // RFC 3948
	portVXLAN = 4789
)

// udpTunnel reads what a tunnel carries, and reports whether data was one.
func (d *decoder) udpTunnel(data []byte) bool {
	const gtpVersion1, gtpPDU, vxlanValid = 0x30, 0xff, 0x08
	switch p := &d.packet; {
	case len(data) < 12:
		return false
	case p.uses(portGTPU) && data[0]&0xf0 == gtpVersion1:
		if data[1] == gtpPDU {
			d.ip(gtpPayload(data))
		}
	case p.Dst.Port() == portVXLAN && data[0] == vxlanValid:
		d.ethernet(data[8:])
	case p.uses(portESP) && d.media.callOf(p) == "":
		if be32(data) != 0 { // IKE has zeros where ESP has its SPI
			d.esp(data)
		}
	default:
		return false
	}
	return true
}

// gtpPayload passes over the optional fields and extension headers (TS 29.281 5.1).
func gtpPayload(data []byte) []byte {
	const anyOptional, extended = 0x07, 0x04
	if data[0]&anyOptional == 0 {
		return data[8:]
	}
	more := data[0]&extended != 0 && data[11] != 0
	for data = data[12:]; more; {
		if len(data) == 0 || data[0] == 0 || len(data) < 4*int(data[0]) {
			return nil
		}
		size := 4 * int(data[0])
		more, data = data[size-1] != 0, data[size:]
	}
	return data
}

func (d *decoder) gre(data []byte) {
	const checksumKeySequence = 0xb0 // each adds four bytes
	d.typed(data, 2, 4+4*bits.OnesCount8(data[0]&checksumKeySequence))
}

// espLayouts are the sizes of the IV and of the integrity value that go with
// null encryption: HMAC with MD5 or SHA-1, with SHA-2, and AES-GMAC.
var espLayouts = []struct{ iv, icv int }{{0, 12}, {0, 16}, {0, 24}, {0, 32}, {8, 16}}

// esp reads a packet with null encryption. Nothing in ESP says that it has
// none, so it takes the first layout in which both ends make sense (RFC 5879).
func (d *decoder) esp(data []byte) {
	if d.packet.bounced || !d.descend() {
		return
	}
	for _, layout := range espLayouts {
		start, trailer := 8+layout.iv, len(data)-layout.icv-2
		if trailer < start || trailer-int(data[trailer]) < start {
			continue
		}
		end, next := trailer-int(data[trailer]), layers.IPProtocol(data[trailer+1])
		if isPadding(data[end:trailer]) && isPlausible(next, data[start:end]) {
			d.protocol(next, data[start:end])
			return
		}
	}
	if d.packet.missing > 0 {
		d.miss(Truncated, d.packet.Frame)
	} else {
		d.miss(Encrypted, d.packet.Frame)
	}
}

func isPadding(pad []byte) bool {
	for i, b := range pad {
		if int(b) != i+1 && b != 0 {
			return false
		}
	}
	return true
}

func isPlausible(protocol layers.IPProtocol, data []byte) bool {
	switch protocol {
	case layers.IPProtocolUDP:
		return len(data) >= 8 && int(be16(data[4:])) == len(data)
	case layers.IPProtocolTCP:
		return len(data) >= 20 && data[12]>>4 >= 5 && data[12]&0x0e == 0 && be16(data[18:]) == 0
	case layers.IPProtocolIPv4:
		return len(data) >= 20 && data[0]>>4 == 4 && int(be16(data[2:])) <= len(data)
	case layers.IPProtocolIPv6:
		return len(data) >= 40 && data[0]>>4 == 6 && 40+int(be16(data[4:])) <= len(data)
	}
	return false
}
