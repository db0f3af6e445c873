package capture

import (
	"bytes"
	"net/netip"

	"github.com/gopacket/gopacket/layers"
)

const (
	maxSAs = 32 << 10 // a generation of the table
	// maxSealed bounds the ESP packets that wait for a key from a later frame or file.
	maxSealed = 32 << 20
	// maxSearches is how often in a row the keys are tried in vain on one SA.
	maxSearches = 8
)

type saKey struct {
	dst netip.Addr
	spi uint32
}

// securityAssociation is what has been learnt about one direction of ESP.
type securityAssociation struct {
	cipher *espCipher
	// failures counts the searches in vain since the key ring had this many keys.
	failures, keys int
	// waiting says that a packet of it is put off, and so the later ones must be too.
	waiting bool
}

// sealedPacket is an ESP packet that no key has opened yet.
type sealedPacket struct {
	packet
	data []byte
}

// icvSizes are those of HMAC with MD5, SHA-1 and SHA-2, and of GCM.
var icvSizes = [...]int{12, 16, 24, 32, 8}

// esp reads a packet. Nothing in ESP names its algorithms, so it takes the
// first reading in which both ends of the payload make sense (RFC 5879).
func (d *decoder) esp(data []byte) {
	p := &d.packet
	if p.bounced || !d.descend() {
		return
	}
	const gmacIV = 8
	for _, iv := range [...]int{0, gmacIV} {
		if next, payload := espPayload(after(data, 8+iv), 1); payload != nil {
			d.protocol(next, payload)
			return
		}
	}
	if p.missing > 0 {
		d.miss(Truncated, p.Frame)
		return
	}
	sa := d.sas.get(saKey{p.dst, be32(data)})
	mayWait := !d.ended && d.keys.sealed < maxSealed
	switch {
	case (!sa.waiting || !mayWait) && d.decrypt(sa, data[8:]):
	case mayWait:
		const bookkeeping = 200
		sa.waiting, p.accounted = true, true
		d.keys.sealed += len(data) + bookkeeping
		d.sealed = append(d.sealed, sealedPacket{*p, bytes.Clone(data)})
	default:
		d.keys.leftClosed = true
		d.miss(Encrypted, p.Frame)
	}
}

func (d *decoder) decrypt(sa *securityAssociation, data []byte) bool {
	try := func(c *espCipher) bool {
		next, payload := espPayload(c.decrypt(data), c.alignment())
		if payload != nil {
			sa.cipher, sa.failures = c, 0
			d.keys.givenOpened = d.keys.givenOpened || c.given
			d.protocol(next, payload)
		}
		return payload != nil
	}
	if sa.cipher != nil && try(sa.cipher) {
		return true
	}
	if sa.keys != len(d.keys.learnt) {
		sa.keys, sa.failures = len(d.keys.learnt), 0
	}
	if sa.failures++; sa.failures > maxSearches {
		return false
	}
	for _, key := range d.keys.candidates(d.packet.src, d.packet.dst) {
		for _, c := range key.ciphers() {
			if try(c) {
				return true
			}
		}
	}
	return false
}

// openSealed reads the packets that were put off, now that every key is known.
func (d *decoder) openSealed() {
	d.ended = true
	for _, s := range d.sealed {
		d.packet = s.packet
		d.packet.depth--
		d.esp(s.data)
	}
	d.sealed = nil
}

// espPayload takes the padding, the trailer and the integrity value off a packet in clear.
func espPayload(data []byte, alignment int) (layers.IPProtocol, []byte) {
	for _, icv := range icvSizes {
		trailer := len(data) - icv - 2
		if trailer < 0 || (trailer+2)%alignment != 0 || int(data[trailer]) > trailer {
			continue
		}
		end, next := trailer-int(data[trailer]), layers.IPProtocol(data[trailer+1])
		if isPadding(data[end:trailer]) && isPlausible(next, data[:end]) {
			return next, data[:end]
		}
	}
	return 0, nil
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
	case layers.IPProtocolSCTP:
		return len(data) >= 16 && len(data)%4 == 0 && be16(data[14:]) >= 4 && 12+int(be16(data[14:])) <= len(data) && data[12] <= chunkIData
	case layers.IPProtocolIPv4:
		return len(data) >= 20 && data[0]>>4 == 4 && int(be16(data[2:])) <= len(data)
	case layers.IPProtocolIPv6:
		return len(data) >= 40 && data[0]>>4 == 6 && 40+int(be16(data[4:])) <= len(data)
	}
	return false
}
