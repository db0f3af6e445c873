package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Packets for the tests, built from the inside out.

func message(id string) []byte {
	body := "v=0\r\nc=IN IP4 192.0.2.1\r\nm=audio 4000 RTP/AVP 0\r\n"
	return fmt.Appendf(nil, "INVITE urn:service:sos SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK%s\r\nFrom: <tel:1>;tag=1\r\n"+
		"To: <urn:service:sos>\r\nCall-ID: %s\r\nCSeq: 1 INVITE\r\nContent-Type: application/sdp\r\nContent-Length: %d\r\n\r\n%s", id, id, len(body), body)
}

func u16(n int) []byte    { return binary.BigEndian.AppendUint16(nil, uint16(n)) }
func u32(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }
func zeros(n int) []byte  { return make([]byte, n) }

func cat(parts ...[]byte) []byte { return slices.Concat(parts...) }

func udp(port int, data []byte) []byte {
	return cat(u16(port), u16(port), u16(8+len(data)), u16(0), data)
}

const flagSYN, flagACK = 0x02, 0x10

func tcp(port int, seq uint32, flags byte, data []byte) []byte {
	return cat(u16(41000), u16(port), u32(seq), u32(0), []byte{0x50, flags}, u16(65535), zeros(4), data)
}

func ipv4Fragment(protocol byte, flags int, data []byte) []byte {
	return cat([]byte{0x45, 0}, u16(20+len(data)), u16(7), u16(flags), []byte{64, protocol, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2}, data)
}

func ipv4(protocol byte, data []byte) []byte { return ipv4Fragment(protocol, 0, data) }

func ipv6(protocol byte, data []byte) []byte {
	return cat([]byte{0x60, 0, 0, 0}, u16(len(data)), []byte{protocol, 64}, zeros(15), []byte{1}, zeros(15), []byte{2}, data)
}

func ethernet(kind int, data []byte) []byte { return cat(zeros(12), u16(kind), data) }

func gtp(data []byte) []byte { return udp(2152, cat([]byte{0x30, 0xff}, u16(len(data)), u32(1), data)) }

func nullESP(icv int, protocol byte, data []byte) []byte {
	pad := []byte{1, 2, 3}[:(4-(len(data)+2)%4)%4]
	return cat(u32(0x1234), u32(1), data, pad, []byte{byte(len(pad)), protocol}, bytes.Repeat([]byte{0xa7}, icv))
}

func sipOverUDP(id string) []byte { return ipv4(17, udp(5060, message(id))) }

func info(i int, packet []byte) gopacket.CaptureInfo {
	return gopacket.CaptureInfo{Timestamp: time.Unix(1e9, int64(i)*1e6), CaptureLength: len(packet), Length: len(packet)}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pcapOf(t testing.TB, link layers.LinkType, packets ...[]byte) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	must(t, w.WriteFileHeader(1<<18, link))
	for i, packet := range packets {
		must(t, w.WritePacket(info(i, packet), packet))
	}
	return file.Bytes()
}

// mixedPcapng has a message on each of three link types.
func mixedPcapng(t testing.TB) []byte {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkTypeEthernet)
	must(t, err)
	for _, link := range []layers.LinkType{layers.LinkTypeRaw, layers.LinkTypeLinuxSLL2} {
		_, err := w.AddInterface(pcapgo.NgInterface{LinkType: link})
		must(t, err)
	}
	for i, packet := range [][]byte{ethernet(0x800, sipOverUDP("a")), sipOverUDP("b"), cat(u16(0x800), zeros(18), sipOverUDP("c"))} {
		at := info(i, packet)
		at.InterfaceIndex = i
		must(t, w.WritePacket(at, packet))
	}
	must(t, w.Flush())
	return file.Bytes()
}

// outline lists Call-ID@frame for each message, and then reason*count@frame for what was not read.
func outline(t *testing.T, file []byte) string {
	t.Helper()
	c, err := Read(bytes.NewReader(file))
	must(t, err)
	var words []string
	for _, m := range c.Messages {
		word := fmt.Sprintf("%s@%d", m.SIP.CallID(), m.Frame)
		if m.Cut != "" {
			word += "/" + string(m.Cut)
		} else if !bytes.Equal(m.Raw, message(m.SIP.CallID())) {
			word += "/altered"
		}
		words = append(words, word)
	}
	for _, u := range c.Unread {
		words = append(words, fmt.Sprintf("%s*%d@%d", u.Reason, u.Count, u.Frame))
	}
	return strings.Join(words, " ")
}
