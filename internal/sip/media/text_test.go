package media

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

const redundantText = "m=text 4002 RTP/AVP 100 98|a=rtpmap:100 red/1000|a=fmtp:100 98/98/98|a=rtpmap:98 t140/1000"

func textStream(t testing.TB, lines string) Stream {
	t.Helper()
	s, err := Parse([]byte("v=0\nc=IN IP4 192.0.2.1\n" + strings.ReplaceAll(lines, "|", "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return s.Stream(Text)
}

// drain returns the packets that a sender makes until it is idle or held back.
func drain(s *TextSender, now *time.Time, remote Stream) (packets [][]byte) {
	for {
		*now = now.Add(300 * time.Millisecond)
		packet, _ := s.Next(*now, remote)
		if packet == nil {
			return packets
		}
		packets = append(packets, packet)
	}
}

func TestTextIsAnsweredWithTheRedundancyThatBothHave(t *testing.T) {
	const head, plain = "m=text 4002 RTP/AVP 100 98|a=rtpmap:98 T140/1000|a=fmtp:98 cps=20|", "m=text 5002 RTP/AVP 98|a=rtpmap:98 T140/1000|a=sendrecv"
	redundant := func(blocks string) string {
		return "m=text 5002 RTP/AVP 100 98|a=rtpmap:100 RED/1000|a=fmtp:100 " + blocks + "|a=rtpmap:98 T140/1000|a=sendrecv"
	}
	for offer, answer := range map[string]string{
		head + "a=rtpmap:100 RED/1000|a=fmtp:100 98/98":       redundant("98/98"),
		head + "a=rtpmap:100 RED/1000|a=fmtp:100 98/98/98/98": redundant("98/98/98"),
		head + "a=rtpmap:100 RED/1000|a=fmtp:100 0/0":         plain,
		head + "a=rtpmap:100 RED/8000|a=fmtp:100 98/98":       plain,
		head + "a=rtpmap:100 RED/1000":                        plain,
		"m=text 4002 RTP/AVP 98|a=rtpmap:98 t140/8000":        "m=text 0 RTP/AVP 98",
		"m=text 4002 RTP/AVP 100|a=rtpmap:100 red/1000":       "m=text 0 RTP/AVP 100",
	} {
		n, g := Negotiation{}, NewWithT(t)
		session := Offer(netip.MustParseAddrPort("192.0.2.1:4000"), "PCMA")
		session.Streams = append(session.Streams, textStream(t, offer))
		terminal := Terminal{Host: netip.MustParseAddr("192.0.2.2"), Media: map[Kind]Receiver{Audio: {5000, []string{"PCMA"}}, Text: TextReceiver(5002)}}
		for range 2 { // the second time, the formats are in use
			g.Expect(n.Answer(session, terminal)).To(Succeed())
			g.Expect(strings.ReplaceAll(string(n.Describe().Data), "\r\n", "|")).To(HaveSuffix(answer+"|"), offer)
		}
	}
}

func TestTextGoesInEachGeneration(t *testing.T) {
	g, now, remote := NewWithT(t), time.Unix(1e9, 0), textStream(t, redundantText)
	s := NewTextSender(now)
	g.Expect(drain(s, &now, remote)).To(HaveLen(3))
	now = now.Add(time.Minute)
	s.Type("hé")
	var payloads []string
	for i, packet := range drain(s, &now, remote) {
		g.Expect(packet[1]).To(BeEquivalentTo(map[bool]int{true: 0x80 | 100, false: 100}[i == 0]))
		payloads = append(payloads, string(packet[12:]))
	}
	// The blocks from before the pause are too old. Offsets 300 and 600 are 04b0 and 0960 here.
	g.Expect(payloads).To(Equal([]string{"\x62hé", "\xe2\x04\xb0\x03\x62hé", "\xe2\x09\x60\x03\xe2\x04\xb0\x00\x62hé"}))
}

func TestLongTextKeepsToThePeersRateAndArrivesWhole(t *testing.T) {
	for _, lines := range []string{redundantText, "m=text 4002 RTP/AVP 98|a=rtpmap:98 t140/1000"} {
		g, now, stream := NewWithT(t), time.Unix(1e9, 0), textStream(t, lines+"|a=fmtp:98 cps=20")
		s, r, shown := NewTextSender(now), TextReader{}, ""
		s.Type(strings.Repeat("火", 300))
		for _, want := range []int{199, 300} { // the byte order mark counts
			for _, packet := range drain(s, &now, stream) {
				g.Expect(len(packet)).To(BeNumerically("<", 1000))
				shown += r.Read(packet, stream)
			}
			g.Expect(shown).To(Equal(strings.Repeat("火", want)))
			now = now.Add(10 * time.Second)
		}
	}
}

func TestTextIsReadAcrossLossRepeatsAndAWrap(t *testing.T) {
	g, local, r := NewWithT(t), textStream(t, redundantText), TextReader{}
	for _, c := range []struct{ sequence, payload, shown string }{
		{"\xff\xfe", "\xe2\x00\x00\x01\x62ab", "ab"},
		{"\xff\xfe", "\xe2\x00\x00\x01\x62ab", ""},
		{"\x00\x00", "\xe2\x00\x00\x01\xe2\x00\x00\x01\x62bcd", "cd"},
		{"\xff\xff", "\x62c", ""},
		{"\x00\x01", "\xe2\x00\x00\x09\x62e", ""},
		{"\x00\x04", "\xe2\x00\x00\x01\x62gh", "\ufffd\ufffdgh"},
		{"\x00\x05", "\x62\xc3", "\ufffd"},
	} {
		g.Expect(r.Read([]byte("\x80\x64"+c.sequence+"timessrc"+c.payload), local)).To(Equal(c.shown), "%q", c)
	}
}

func TestGenerationsLeftOutAfterAPauseAreNoLoss(t *testing.T) {
	g, now, stream := NewWithT(t), time.Unix(1e9, 0), textStream(t, redundantText)
	for arrived, want := range []string{"\ufffdb", "ab", "ab", "ab"} {
		s, r, shown := NewTextSender(now), TextReader{}, ""
		packets := drain(s, &now, stream)
		s.Type("a")
		packets = append(packets, drain(s, &now, stream)[:arrived]...)
		now = now.Add(time.Minute)
		s.Type("b")
		for _, packet := range append(packets, drain(s, &now, stream)...) {
			shown += r.Read(packet, stream)
		}
		g.Expect(shown).To(Equal(want), "%d packets of the first text arrived", arrived)
	}
}

func FuzzTextReader(f *testing.F) {
	local := textStream(f, redundantText)
	f.Add([]byte("\x80\x64\x00\x01timessrc\xe2\x00\x00\x01\x62ab"))
	f.Fuzz(func(t *testing.T, packet []byte) {
		var r TextReader
		if r.Read(packet, local); r.Read(packet, local) != "" {
			t.Error("a packet that came twice was shown twice")
		}
	})
}
