package capture

import (
	"bytes"
	"compress/gzip"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"
	"pgregory.net/rapid"
)

type packetCase struct {
	name    string
	link    layers.LinkType
	packets [][]byte
	want    string
}

// wrappings are whole messages, which tshark must find in the same frames.
func wrappings() []packetCase {
	raw := func(name, want string, packets ...[]byte) packetCase {
		return packetCase{name, layers.LinkTypeRaw, packets, want}
	}
	linked := func(name string, link layers.LinkType, packet []byte) packetCase {
		return packetCase{name, link, [][]byte{packet}, "a@1"}
	}
	a, b := message("a"), message("b")
	packet, datagram := sipOverUDP("a"), udp(5060, a)
	segment := func(seq int, data []byte) []byte { return ipv4(6, tcp(5060, uint32(seq), flagACK, data)) }
	extended := cat([]byte{0x34, 0xff}, u16(len(packet)+8), u32(1), []byte{0, 0, 0, 0x85, 1, 0, 9, 0}, packet)
	return []packetCase{
		linked("Ethernet with a trailer", layers.LinkTypeEthernet, cat(ethernet(0x800, packet), zeros(4))),
		linked("two VLAN tags", layers.LinkTypeEthernet, ethernet(0x88a8, cat(u16(1), u16(0x8100), u16(2), u16(0x800), packet))),
		linked("Linux cooked", layers.LinkTypeLinuxSLL, cat(u16(0), u16(1), zeros(10), u16(0x86dd), ipv6(17, datagram))),
		linked("Linux cooked v2", layers.LinkTypeLinuxSLL2, cat(u16(0x800), zeros(6), u16(1), zeros(10), packet)),
		linked("BSD loopback", layers.LinkTypeNull, cat([]byte{30, 0, 0, 0}, ipv6(17, datagram))),
		linked("OpenBSD loopback", layers.LinkTypeLoop, cat(u32(2), packet)),
		linked("IPv4 link", layers.LinkTypeIPv4, packet),
		raw("any port", "a@1", ipv4(17, udp(40123, a))),
		raw("IPv6 options", "a@1", ipv6(60, cat([]byte{17, 0, 1, 4}, zeros(4), datagram))),
		raw("IP in IP", "a@1 b@2", ipv4(4, packet), ipv4(41, ipv6(17, udp(5060, b)))),
		raw("GTP-U", "a@1", ipv4(17, gtp(packet))),
		raw("GTP-U with an extension", "a@1", ipv4(17, udp(2152, extended))),
		raw("GRE with a key", "a@1", ipv4(47, cat([]byte{0x20, 0}, u16(0x800), u32(5), packet))),
		raw("VXLAN", "a@1", ipv4(17, udp(4789, cat([]byte{8}, zeros(7), ethernet(0x800, packet))))),
		raw("ESP", "a@1 b@2", ipv4(50, nullESP(12, 17, datagram)), ipv4(50, nullESP(16, 6, tcp(5060, 1, flagACK, b)))),
		raw("ESP tunnel over UDP in GTP-U", "a@1", ipv4(17, gtp(ipv4(17, udp(4500, nullESP(12, 4, packet)))))),
		raw("IPv4 fragments, last first", "a@2", ipv4Fragment(17, 10, datagram[80:]), ipv4Fragment(17, 0x2000, datagram[:80])),
		raw("IPv6 fragments", "a@2",
			ipv6(44, cat([]byte{17, 0}, u16(1), u32(9), datagram[:80])), ipv6(44, cat([]byte{17, 0}, u16(80), u32(9), datagram[80:]))),
		raw("fragments at two taps", "a@3", ipv4Fragment(17, 0x2000, datagram[:80]), ipv4Fragment(17, 0x2000, datagram[:80]),
			ipv4Fragment(17, 10, datagram[80:]), ipv4Fragment(17, 10, datagram[80:])),
		raw("TCP split", "a@3", segment(1, a[:50]), segment(51, a[50:len(a)-5]), segment(len(a)-4, a[len(a)-5:])),
		raw("TCP coalesced", "a@1 b@1", segment(1, cat(a, b))),
		raw("TCP retransmitted", "a@1 b@3", segment(1, a), segment(1, a), segment(1+len(a), b)),
		raw("ICMP quotation", "a@1 a@2", packet, ipv4(1, cat([]byte{3, 3}, zeros(6), packet))),
	}
}

func mishaps() []packetCase {
	raw := func(name, want string, packets ...[]byte) packetCase {
		return packetCase{name, layers.LinkTypeRaw, packets, want}
	}
	a, b, c := message("a"), message("b"), message("c")
	good := sipOverUDP("z")
	segment := func(seq int, data []byte) []byte { return ipv4(6, tcp(5060, uint32(seq), flagACK, data)) }
	syn := func(seq uint32) []byte { return ipv4(6, tcp(5060, seq, flagSYN, nil)) }
	nested := good
	for range maxDepth {
		nested = ipv4(4, nested)
	}
	endless := [][]byte{segment(1, []byte("INVITE tel:1 SIP/2.0\r\nCall-ID: x\r\nContent-Length: 9000000\r\n\r\n"))}
	for seq := 1 + len(endless[0]) - 40; len(endless) < 20; seq += 60000 {
		endless = append(endless, segment(seq, bytes.Repeat([]byte{0}, 60000)))
	}
	return []packetCase{
		raw("snap length in the body", "a@1/body truncated*1@1", sipOverUDP("a")[:len(good)-9]),
		raw("snap length in the headers", "a@1/headers truncated*1@1", sipOverUDP("a")[:175]),
		raw("snap length in the start line", "z@2 truncated*1@1", sipOverUDP("a")[:45], good),
		raw("snap length on TCP", "a@1/body b@2 truncated*1@1", segment(1, a)[:len(a)+30], segment(1+len(a), b)),
		raw("fragment missing", "z@2 fragment-missing*1@1", ipv4Fragment(17, 0x2000, udp(5060, a)[:80]), good),
		raw("encrypted ESP", "z@2 encrypted*1@1", ipv4(50, bytes.Repeat([]byte{0x9c, 0x31, 0x5e}, 100)), good),
		raw("TLS", "z@2 encrypted*1@1", ipv4(6, tcp(5061, 1, flagACK, []byte{23, 3, 3, 0, 1, 9})), good),
		raw("an unknown protocol", "z@2 unsupported*1@1", ipv4(253, cat(zeros(28), a)), good),
		raw("nesting", "z@2 over-limit*1@1", nested, good),
		raw("status out of range", "z@2 malformed*1@1", ipv4(17, udp(5060, []byte("SIP/2.0 999 No\r\n\r\n"))), good),
		raw("TCP keep-alives", "a@2 b@3", segment(1, []byte("\r\n\r\n")), segment(5, cat(a, []byte("\r\n"))), segment(7+len(a), b)),
		raw("TCP joined in mid-message", "b@1 segment-missing*1@1", segment(1, cat(a[90:len(a)-2], b))),
		raw("TCP joined at a sipfrag", "b@1 segment-missing*1@1", segment(1, cat([]byte("x\r\n\r\nSIP/2.0 200 OK\r\n\r\n"), b))),
		raw("TCP out of order", "a@3 b@3", syn(0), segment(101, cat(a[100:], b)), segment(1, a[:100])),
		raw("TCP overlap", "a@2", segment(1, a[:100]), segment(51, a[50:])),
		raw("TCP hole", "a@1 c@3 segment-missing*1@2", segment(1, a), segment(101+len(a), b[100:]), segment(1+len(a)+len(b), c)),
		raw("TCP ends in a message", "a@1/body truncated*1@1", segment(1, a[:len(a)-3])),
		raw("TCP sequence wraps", "a@3", syn(math.MaxUint32-20), segment(math.MaxUint32-19, a[:50]), segment(30, a[50:])),
		raw("TCP ports used again", "a@2 b@4", syn(5000), segment(5001, a), syn(10), segment(11, b)),
		raw("TCP message too long", "z@21 over-limit*1@19", append(endless, good)...),
		raw("SIP inside a binary protocol on TCP", "z@2 unsupported*1@1", segment(1, cat([]byte{0, 0, 1, 3}, a)), good),
	}
}

func TestPackets(t *testing.T) {
	for _, c := range slices.Concat(wrappings(), mishaps(), carriers(), oddCarriers(), sealedCases()) {
		t.Run(c.name, func(t *testing.T) {
			if got := outline(t, pcapOf(t, c.link, c.packets...)); got != c.want {
				t.Errorf("read %q, want %q", got, c.want)
			}
		})
	}
}

func TestTCPCutAndShuffledAnyhow(t *testing.T) {
	stream := cat(message("a"), []byte("\r\n\r\n"), message("b"), message("c"))
	rapid.Check(t, func(r *rapid.T) {
		var segments [][]byte
		for at := 0; at < len(stream); {
			from := max(at-rapid.IntRange(0, 20).Draw(r, "overlap"), 0)
			at = min(at+rapid.IntRange(4, 300).Draw(r, "size"), len(stream))
			segments = append(segments, ipv4(6, tcp(5060, uint32(1+from), flagACK, stream[from:at])))
		}
		packets := slices.Insert(rapid.Permutation(segments).Draw(r, "order"), 0, ipv4(6, tcp(5060, 0, flagSYN, nil)))
		c, err := Read(bytes.NewReader(pcapOf(t, layers.LinkTypeRaw, packets...)))
		if err != nil || len(c.Messages) != 3 || len(c.Unread) > 0 {
			r.Fatalf("read %+v, %v", c, err)
		}
		for i, id := range []string{"a", "b", "c"} {
			if !bytes.Equal(c.Messages[i].Raw, message(id)) {
				r.Fatalf("message %d is %q", i, c.Messages[i].Raw)
			}
		}
	})
}

func gzipped(t testing.TB, file []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(file)
	must(t, errors.Join(err, w.Close()))
	return packed.Bytes()
}

func TestContainers(t *testing.T) {
	pcap, ng := pcapOf(t, layers.LinkTypeRaw, sipOverUDP("a"), sipOverUDP("b")), mixedPcapng(t)
	packed := gzipped(t, pcap)
	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"mixed link types":         {ng, "a@1 b@2 c@3"},
		"two sections":             {cat(ng, ng), "a@1 b@2 c@3 a@4 b@5 c@6"},
		"gzipped pcapng":           {gzipped(t, ng), "a@1 b@2 c@3"},
		"gzipped pcap":             {packed, "a@1 b@2"},
		"gzipped text":             {gzipped(t, message("a")), "a@1"},
		"gzip without its end":     {packed[:len(packed)-4], "a@1 b@2 damaged*1@3"},
		"pcap cut in a packet":     {pcap[:len(pcap)-10], "a@1 damaged*1@2"},
		"pcap cut before a packet": {pcap[:len(pcap)-len(sipOverUDP("b"))], "a@1 damaged*1@2"},
		"pcapng cut":               {ng[:len(ng)-30], "a@1 b@2 damaged*1@3"},
	} {
		if got := outline(t, c.file); got != c.want {
			t.Errorf("%s: read %q, want %q", name, got, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, file := range map[string][]byte{
		"the file is empty":             nil,
		"no start line":                 []byte("We saw\nSIP/2.0 380 Alternative Service\nand nothing else.\n"),
		"compressed with lz4":           []byte("\x04\x22\x4d\x18...."),
		"damaged capture file header":   []byte("\xd4\xc3\xb2\xa1\x02"),
		"line of more than 1 MiB":       bytes.Repeat([]byte("x"), 2<<20),
		"no SIP message found in 1 fra": pcapOf(t, layers.LinkTypeRaw, ipv4(17, udp(53, zeros(30)))),
		"1 packet of a link type":       pcapOf(t, layers.LinkTypeIEEE802_11, zeros(60)),
		"1 packet encrypted":            pcapOf(t, layers.LinkTypeRaw, ipv4(50, bytes.Repeat([]byte{0x9c}, 300))),
	} {
		if _, err := Read(bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func rtpPacket(port, seq int) []byte {
	return ipv4(17, udp(port, cat([]byte{0x80, 0}, u16(seq), u32(0), u32(77), zeros(160))))
}

func TestRTPIsCountedOncePerPacket(t *testing.T) {
	packets := [][]byte{sipOverUDP("a"), rtpPacket(5000, 1), ipv4(17, udp(4000, cat([]byte{0x80, 200}, zeros(26))))}
	for _, seq := range []int{65534, 65534, 0, 65535, 1, 0} {
		packets = append(packets, rtpPacket(4000, seq), ipv4(17, gtp(rtpPacket(4000, seq))))
	}
	c, err := Read(bytes.NewReader(pcapOf(t, layers.LinkTypeRaw, packets...)))
	must(t, err)
	if len(c.Streams) != 1 || c.Streams[0].Packets != 4 || c.Streams[0].Frame != 4 || c.Streams[0].CallID != "a" {
		t.Errorf("got %d streams, the first %+v; want one of call a with 4 packets from frame 4", len(c.Streams), c.Streams[0])
	}
}

func TestOtherPacketsAllocateNothing(t *testing.T) {
	d := newDecoder(&Capture{}, newKeyRing(nil), newMediaIndex())
	d.frame(layers.LinkTypeRaw, sipOverUDP("a"))
	web := ipv4(6, tcp(80, 1, flagACK, bytes.Repeat([]byte("some <b>text</b>\n and more"), 50)))
	packets := [][]byte{rtpPacket(4000, 1), ipv4(17, gtp(rtpPacket(4000, 2))), ipv6(17, udp(53, zeros(40))), web}
	seq := uint32(1)
	allocations := testing.AllocsPerRun(100, func() {
		copy(web[24:], []byte{byte(seq >> 24), byte(seq >> 16), byte(seq >> 8), byte(seq)})
		seq += uint32(len(web) - 40)
		for _, p := range packets {
			d.packet = packet{}
			d.frame(layers.LinkTypeRaw, p)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations for %d packets", allocations, len(packets))
	}
}
