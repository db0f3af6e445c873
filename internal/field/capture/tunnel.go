package capture

import (
	"math/bits"

	"github.com/gopacket/gopacket/layers"
)

const (
	portGTPU  = 2152
	portESP   = 4500 // RFC 3948
	portVXLAN = 4789
	portMPLS  = 6635 // RFC 7510
	portSCTP  = 9899 // RFC 6951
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
	case p.Dst.Port() != portGSMTAP && d.hep(data): // GSMTAP 2 begins much as HEP 2 does
	case d.media.callOf(p) != "":
		return false
	case p.Dst.Port() == portGSMTAP, p.Dst.Port() == portUserPlane:
		d.diagnostic(data)
	case p.Dst.Port() == portMPLS:
		d.mpls(data)
	case p.uses(portSCTP):
		d.sctp(data)
	case p.uses(portESP):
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
	const checksumKeySequence, sequence = 0xb0, 0x10 // each adds four bytes
	size := 4 + 4*bits.OnesCount8(data[0]&checksumKeySequence)
	if layers.EthernetType(be16(data[2:])) == layers.EthernetTypeERSPAN && data[0]&sequence == 0 && isEthernet(after(data, size)) {
		d.bridged(data[size:]) // ERSPAN type I has no header of its own
	} else {
		d.typed(data, 2, size)
	}
}
