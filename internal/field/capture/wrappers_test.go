package capture

import (
	"bytes"
	"compress/flate"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/gopacket/gopacket/layers"
	"pgregory.net/rapid"
)

func le32(n uint32) []byte { return binary.LittleEndian.AppendUint32(nil, n) }

func padded(data []byte) []byte { return cat(data, zeros(-len(data)&3)) }

func sctp(chunks ...[]byte) []byte {
	return ipv4(132, cat(u16(5060), u16(5060), u32(7), u32(0), cat(chunks...)))
}

const chunkWhole, chunkFirst, chunkLast = 3, 2, 1

func dataChunkOf(flags byte, tsn uint32, data []byte) []byte {
	return padded(cat([]byte{0, flags}, u16(16+len(data)), u32(tsn), zeros(8), data))
}

func iDataChunk(flags byte, tsn, id, index uint32, data []byte) []byte {
	return padded(cat([]byte{64, flags}, u16(20+len(data)), u32(tsn), zeros(4), u32(id), u32(index), data))
}

func frameOf(first byte, masked bool, data []byte) []byte {
	header := []byte{first, byte(len(data))}
	if len(data) > 125 {
		header = cat([]byte{first, 126}, u16(len(data)))
	}
	if data = bytes.Clone(data); masked {
		mask := []byte{0x37, 0xfa, 0x21, 0x3d}
		header[1] |= 0x80
		header = cat(header, mask)
		for i := range data {
			data[i] ^= mask[i%4]
		}
	}
	return cat(header, data)
}

var handshake = []byte("GET /ws HTTP/1.1\r\nHost: p\r\nUpgrade: WebSocket\r\nSec-WebSocket-Protocol: sip\r\n\r\n")

func hep3(kind int, payload []byte) []byte {
	chunk := func(kind int, value []byte) []byte { return cat(u16(0), u16(kind), u16(6+len(value)), value) }
	chunks := cat(chunk(1, []byte{2}), chunk(2, []byte{6}), chunk(3, []byte{10, 0, 0, 1}), chunk(4, []byte{10, 0, 0, 2}),
		chunk(7, u16(1)), chunk(8, u16(2)), chunk(9, u32(1e8)), chunk(10, u32(5)), u16(9), u16(15), u16(7), []byte{0}, chunk(kind, payload))
	return cat([]byte("HEP3"), u16(6+len(chunks)), chunks)
}

func hep2(payload []byte) []byte {
	return cat([]byte{2, 16, 2, 6}, u16(1), u16(2), []byte{10, 0, 0, 1, 10, 0, 0, 2}, le32(1e8), le32(5), zeros(4), payload)
}

func zlibbed(data []byte) []byte {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(data)
	w.Close()
	return packed.Bytes()
}

func exported(dissector string, data []byte) []byte {
	name := padded([]byte(dissector))
	return cat(u16(12), u16(len(name)), name, u16(20), u16(4), []byte{10, 0, 0, 1}, u16(21), u16(4), []byte{10, 0, 0, 2},
		u16(24), u16(4), u32(2), u16(25), u16(4), u32(1), u16(26), u16(4), u32(2), zeros(4), data)
}

// carriers are more wrappings, which tshark knows too.
func carriers() []packetCase {
	a, b, packet := message("a"), message("b"), sipOverUDP("a")
	frame, label, bottom := cat(unhex("0200fefefe010200fefefe02"), u16(0x800), packet), u32(0x64040), u32(0x65140)
	one := func(name string, link layers.LinkType, packet []byte) packetCase {
		return packetCase{name, link, [][]byte{packet}, "a@1"}
	}
	raw := func(name, want string, packets ...[]byte) packetCase {
		return packetCase{name, layers.LinkTypeRaw, packets, want}
	}
	typeIII := func(flags byte) []byte {
		return cat([]byte{0x10, 0}, u16(0x22eb), u32(1), []byte{0x20}, zeros(10), []byte{flags})
	}
	return []packetCase{
		one("two MPLS labels", layers.LinkTypeEthernet, ethernet(0x8847, cat(label, bottom, packet))),
		one("pseudowire with a control word", layers.LinkTypeEthernet, ethernet(0x8847, cat(bottom, zeros(4), frame))),
		one("MPLS in GRE", layers.LinkTypeRaw, ipv4(47, cat(u16(0), u16(0x8847), bottom, packet))),
		one("PPPoE", layers.LinkTypeEthernet, ethernet(0x8864, cat([]byte{0x11, 0, 0, 1}, u16(2+len(packet)), u16(0x21), packet))),
		one("PPP", layers.LinkTypePPP, cat([]byte{0xff, 3}, u16(0x57), ipv6(17, udp(5060, a)))),
		one("ERSPAN I", layers.LinkTypeRaw, ipv4(47, cat(u16(0), u16(0x88be), frame))),
		one("ERSPAN II", layers.LinkTypeRaw, ipv4(47, cat([]byte{0x10, 0}, u16(0x88be), u32(1), []byte{0x10}, zeros(7), frame))),
		one("ERSPAN III", layers.LinkTypeRaw, ipv4(47, cat(typeIII(0), frame))),
		one("ERSPAN III with a subheader", layers.LinkTypeRaw, ipv4(47, cat(typeIII(1), []byte{0x0c}, zeros(7), frame))),
		one("NFLOG", linkNFLOG, cat([]byte{2, 0, 0, 0, 5, 0, 10, 0}, zeros(4), le32(uint32(9<<16|4+len(packet))), packet)),
		one("pktap", linkPktap, cat(le32(108), le32(1), le32(1), zeros(96), frame)),
		one("exported SIP", linkExportedPDU, exported("sip", a)),
		one("exported IP", linkExportedPDU, exported("ip", packet)),
		one("exported UDP", linkExportedPDU, exported("udp", udp(5060, a))),
		raw("SCTP bundled", "a@1 b@1", sctp(cat([]byte{3, 0}, u16(16), zeros(12)), dataChunkOf(chunkWhole, 1, a), dataChunkOf(chunkWhole, 2, b))),
		raw("SCTP fragments", "a@3", sctp(dataChunkOf(chunkFirst, 1, a[:61])), sctp(dataChunkOf(0, 2, a[61:99])), sctp(dataChunkOf(chunkLast, 3, a[99:]))),
		raw("SCTP retransmitted", "a@1", sctp(dataChunkOf(chunkWhole, 1, a)), sctp(dataChunkOf(chunkWhole, 1, a))),
		raw("I-DATA interleaved", "b@3 a@4", sctp(iDataChunk(chunkFirst, 1, 1, 0, a[:70])), sctp(iDataChunk(chunkFirst, 2, 2, 0, b[:70])),
			sctp(iDataChunk(chunkLast, 3, 2, 1, b[70:])), sctp(iDataChunk(chunkLast, 4, 1, 1, a[70:]))),
	}
}

// oddCarriers are those that tshark does not find by itself, and their mishaps.
func oddCarriers() []packetCase {
	a, b, packet, good := message("a"), message("b"), sipOverUDP("a"), sipOverUDP("z")
	raw := func(name, want string, packets ...[]byte) packetCase {
		return packetCase{name, layers.LinkTypeRaw, packets, want}
	}
	segment := func(seq int, data ...[]byte) []byte { return ipv4(6, tcp(8080, uint32(seq), flagACK, cat(data...))) }
	var deflated bytes.Buffer
	w, _ := flate.NewWriter(&deflated, flate.BestCompression)
	compressed := func(data []byte) []byte {
		deflated.Reset()
		_, _ = w.Write(data)
		w.Flush()
		return frameOf(0xc1, true, deflated.Bytes()[:deflated.Len()-4])
	}
	gsmtap, wsA := cat([]byte{2, 4, 0x11}, zeros(13)), frameOf(0x81, true, a)
	return []packetCase{
		{"pseudowire whose address begins like IP", layers.LinkTypeEthernet, [][]byte{ethernet(0x8847, cat(u32(0x65140), []byte{0x46}, ethernet(0x800, packet)[1:]))}, "a@1"},
		{"NFLOG, big-endian", linkNFLOG, [][]byte{cat([]byte{2, 0, 0, 0}, u16(5), u16(10), zeros(4), u16(4+len(packet)), u16(9), packet)}, "a@1"},
		raw("HEP 3, two in a datagram", "a@1 b@1", ipv4(17, udp(9060, cat(hep3(15, a), hep3(15, b))))),
		raw("HEP 3, compressed", "a@1", ipv4(17, udp(9060, hep3(16, zlibbed(a))))),
		raw("HEP 3, badly compressed", "z@2 malformed*1@1", ipv4(17, udp(9060, hep3(16, zlibbed(a)[:50]))), good),
		raw("HEP 3, cut", "a@1/body truncated*1@1", ipv4(17, udp(9060, hep3(15, a)))[:len(hep3(15, a))+20]),
		raw("HEP 3 with a piece of SIP", "z@2 unsupported*1@1", ipv4(17, udp(9060, hep3(15, a[40:]))), good),
		raw("HEP 2", "a@1", ipv4(17, udp(9060, hep2(a)))),
		raw("HEP 2 on TCP", "a@1 b@1", segment(1, hep2(a), hep2(b))),
		raw("HEP on TCP, joined in a record", "b@1 segment-missing*1@1", segment(1, hep3(15, a)[100:], hep3(15, b))),
		raw("SCTP fragments, last first", "a@2", sctp(dataChunkOf(chunkLast, 0, a[99:])), sctp(dataChunkOf(chunkFirst, 1<<32-1, a[:99]))),
		raw("SCTP without the last fragment", "a@1/headers truncated*1@1", sctp(dataChunkOf(chunkFirst, 1, a[:150]))),
		raw("SCTP without the first fragment", "z@2 segment-missing*1@1", sctp(dataChunkOf(chunkLast, 2, a[50:])), good),
		raw("WebSocket without its handshake", "a@1 b@1", segment(1, wsA, frameOf(0x82, false, b))),
		raw("WebSocket, compressed", "a@1 b@1", segment(1, handshake, compressed(a), compressed(b))),
		raw("WebSocket, cut", "a@1/body truncated*1@1", segment(1, handshake, wsA[:len(wsA)-5])),
		raw("WebSocket with a hole", "a@1 b@2 segment-missing*1@2", segment(1, wsA), segment(900, frameOf(0x81, true, b))),
		raw("WebSocket of something else", "z@2", segment(1, handshake, frameOf(0x81, true, []byte("{}"))), good),
		raw("WebSocket in small fragments, without its handshake", "a@1", segment(1, frameOf(0x01, true, a[:4]), frameOf(0x80, true, a[4:]))),
		raw("TZSP", "a@1", ipv4(17, udp(37008, cat([]byte{1, 0, 0, 1, 1}, ethernet(0x800, packet))))),
		raw("L2TP over IP", "a@1", ipv4(115, cat(u32(7), ethernet(0x800, packet), zeros(4)))),
		{"a link type of the user's own", 147, [][]byte{cat(zeros(6), packet), b, zeros(40)}, "a@1 b@2 unsupported*1@3"},
		raw("SCAT's user plane", "a@1", ipv4(17, udp(47290, ipv6(17, udp(5060, a))))),
		raw("GSMTAP with an IP packet", "a@1", ipv4(17, udp(4729, cat(gsmtap, zeros(24), packet)))),
		raw("GSMTAP with a modem's SIP log", "a@1", ipv4(17, udp(4729, cat(gsmtap, []byte{0x6e, 0x15}, zeros(30), a, zeros(1))))),
		raw("SIP in a tunnel's own signalling", "z@2 unsupported*1@1", ipv4(17, udp(2152, cat([]byte{0x30, 1}, zeros(6), a))), good),
		raw("a Call-ID in syslog", "z@2 unsupported*1@1", ipv4(17, udp(514, []byte("<13>Call-ID: a"))), good),
		raw("RTSP", "z@2", segment(1, []byte("PLAY rtsp://a RTSP/1.0\r\nCSeq: 2\r\n\r\n")), good),
		raw("a broken start line on TCP", "a@1 b@1 malformed*1@1", segment(1, a, []byte("INVITE\r\nCall-ID: x\r\n\r\n"), b)),
	}
}

func TestWrappersGiveTheSocketsOfTheOriginal(t *testing.T) {
	const mirrored = "10.0.0.1:1 10.0.0.2:2 tcp 100000000000005"
	for want, files := range map[string][][]byte{
		mirrored: {pcapOf(t, layers.LinkTypeRaw, ipv4(17, udp(9, hep3(15, message("a"))))), pcapOf(t, layers.LinkTypeRaw, ipv4(17, udp(9, hep2(message("a")))))},
		"10.0.0.1:1 10.0.0.2:2 tcp 1000000000000000": {pcapOf(t, linkExportedPDU, exported("sip", message("a")))},
	} {
		for _, file := range files {
			c, err := Read(bytes.NewReader(file))
			must(t, err)
			if m := c.Messages[0]; fmt.Sprintf("%s %s %s %d", m.Src, m.Dst, m.Transport, m.Time.UnixMicro()) != want {
				t.Errorf("got %+v on %s, want %s", m.Sighting, m.Transport, want)
			}
		}
	}
}

func TestCarriersOnTCPCutAnyhow(t *testing.T) {
	a, b := message("a"), message("b")
	streams := [][]byte{
		cat(hep3(15, a), hep3(16, gzipped(t, b))),
		cat(handshake, frameOf(0x01, true, a[:9]), frameOf(0x89, true, []byte("ping")), frameOf(0x80, true, a[9:]), frameOf(0x81, false, b)),
	}
	rapid.Check(t, func(r *rapid.T) {
		stream := rapid.SampledFrom(streams).Draw(r, "stream")
		var packets [][]byte
		for at := 0; at < len(stream); {
			end := min(at+rapid.IntRange(1, 300).Draw(r, "size"), len(stream))
			packets, at = append(packets, ipv4(6, tcp(80, uint32(at), flagACK, stream[at:end]))), end
		}
		c, err := Read(bytes.NewReader(pcapOf(t, layers.LinkTypeRaw, packets...)))
		if err != nil || len(c.Messages) != 2 || len(c.Unread) > 0 || !bytes.Equal(c.Messages[0].Raw, a) || !bytes.Equal(c.Messages[1].Raw, b) {
			r.Fatalf("got %+v, %v", c, err)
		}
	})
}
