package capture

import (
	"bytes"
	"slices"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
)

func readAnything(t *testing.T, file []byte) {
	c, err := Read(bytes.NewReader(file))
	if err != nil {
		return
	}
	previous := 1
	for _, m := range c.Messages {
		if m.SIP == nil || m.Frame < previous || m.Frame > c.Frames {
			t.Fatalf("message %+v after frame %d of %d", m, previous, c.Frames)
		}
		previous = m.Frame
	}
}

func FuzzContainer(f *testing.F) {
	f.Add(mixedPcapng(f))
	f.Add(pcapOf(f, layers.LinkTypeRaw, sipOverUDP("a")))
	f.Add(gzipped(f, mixedPcapng(f)))
	f.Fuzz(readAnything)
}

func FuzzPackets(f *testing.F)  { fuzzPackets(f, slices.Concat(wrappings(), mishaps())) }
func FuzzCarriers(f *testing.F) { fuzzPackets(f, slices.Concat(carriers(), oddCarriers())) }
func FuzzESP(f *testing.F)      { fuzzPackets(f, sealedCases()) }

func fuzzPackets(f *testing.F, cases []packetCase) {
	for _, c := range cases {
		packets := append(slices.Clone(c.packets), nil, nil)
		if len(packets[1]) < 1000 {
			f.Add(uint16(c.link), packets[0], packets[1], packets[2])
		}
	}
	f.Fuzz(func(t *testing.T, link uint16, a, b, c []byte) {
		readAnything(t, pcapOf(t, layers.LinkType(link), a, b, c))
	})
}

func FuzzText(f *testing.F) {
	trace := capturetest.Redial(1)[8:11]
	for _, text := range []string{capturetest.Sngrep(trace), capturetest.SIPp(trace, "ue"), capturetest.Ticket(trace)} {
		f.Add([]byte(text))
	}
	f.Fuzz(readAnything)
}
