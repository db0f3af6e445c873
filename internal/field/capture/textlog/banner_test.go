package textlog

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
)

func dotted(s netip.AddrPort) string { return fmt.Sprintf("%s.%d", s.Addr(), s.Port()) }

// banners has a way to introduce a message for each kind of tool, and how finely it gives the time.
var banners = map[string]struct {
	unit  time.Duration
	write func(sent) string
}{
	"ngrep": {time.Millisecond, func(s sent) string {
		return fmt.Sprintf("#\nU %s %s -> %s #1\n", s.at.Format("2006/01/02 15:04:05.000000"), s.src, s.dst) + fold(strings.ReplaceAll(s.raw, "\r\n", ".."), 76, "  ")
	}},
	"ngrep in segments": {time.Millisecond, func(s sent) string {
		banner := fmt.Sprintf("##\nT %s %s -> %s [AP] #1\n", s.at.Format("2006/01/02 15:04:05.000000"), s.src, s.dst)
		return strings.ReplaceAll(banner+s.raw[:100]+"\n"+banner+s.raw[100:]+"\n", "\r", ".")
	}},
	"ngrep on single lines": {time.Millisecond, func(s sent) string {
		banner, text := fmt.Sprintf("\nT %s %s -> %s [AP] ", s.at.Format("2006/01/02 15:04:05.000000"), s.src, s.dst), strings.ReplaceAll(s.raw, "\r\n", "..")
		return banner + text[:100] + "\n" + banner + text[100:] + "\n"
	}},
	"tcpdump -XX in mid-connection": {time.Millisecond, func(s sent) string {
		segment := func(seq int, data string) string {
			size := 40 + len(data)
			frame := append(append(make([]byte, 14), 0x45, 0, byte(size>>8), byte(size)), strings.Repeat("\x00", 36)+data...)
			text := fmt.Sprintf("%s IP %s > %s: Flags [P.], seq %d:%d, ack 1\n", s.at.Format("15:04:05.000000"), dotted(s.src), dotted(s.dst), seq, seq+len(data))
			for row := range slices.Chunk(frame, 16) {
				text += fmt.Sprintf("\t0x0000:  %x  ...\n", row)
			}
			return text
		}
		return segment(7000+s.at.Second(), s.raw[:100]) + segment(100, s.raw[100:])
	}},
	"reSIProcate": {time.Millisecond, func(s sent) string {
		return fmt.Sprintf("INFO | %s | %s -> %s\n%s", s.at.Format("20060102-150405.000"), s.src, s.dst, s.raw)
	}},
	"tcpdump in segments": {time.Millisecond, func(s sent) string {
		segment := func(from, to int) string {
			seq := s.at.Second()*1000 + from
			return fmt.Sprintf("%s eth0  In  IP %s > %s: Flags [P.], seq %d:%d, ack 1, length %d\nE%s\n%s%s\n", s.at.Format("15:04:05.000000"),
				dotted(s.src), dotted(s.dst), seq, seq+to-from, to-from, strings.Repeat(".", 11), strings.Repeat(".", 27), lf(s.raw[from:to]))
		}
		return segment(0, 100) + segment(100, len(s.raw)) + segment(100, len(s.raw))
	}},
	"Asterisk": {time.Second, func(s sent) string {
		return fmt.Sprintf("[%s] VERBOSE[7] chan_sip.c:\n<--- %s %s --->\n%s\n<------------->\n", s.at.Format("Jan _2 15:04:05"),
			s.pick("SIP read from UDP:", "Transmitting (no NAT) to"), ue, s.raw)
	}},
	"PJSIP": {time.Millisecond, func(s sent) string {
		return fmt.Sprintf("%s pjsua_core.c  .%s 515 bytes msg (tdta0x55) %s UDP %s:\n%s\n--end msg--\n", s.at.Format("15:04:05.000"),
			s.pick("TX", "RX"), s.pick("to", "from"), pcscf, s.raw)
	}},
	"FreeSWITCH": {time.Millisecond, func(s sent) string {
		return fmt.Sprintf("%s udp/[192.0.2.10]:5062 at %s:\n", s.pick("recv 5 bytes from", "send 5 bytes to"), s.at.Format("15:04:05.000000")) +
			prefixed("   ", "-----\n"+s.raw+"-----")
	}},
	"OpenSIPS": {time.Second, func(s sent) string {
		return fmt.Sprintf("%s [41] DBG:core: %s:\n%s\n", s.at.Format("Jan _2 15:04:05"), s.pick("received on udp:192.0.2.1:5060 from 192.0.2.10:5062",
			"sending from udp:192.0.2.1:5060 to udp:192.0.2.10:5062"), s.raw)
	}},
	"Android": {time.Millisecond, func(s sent) string {
		return prefixed(s.at.Format("01-02 15:04:05.000")+"  12  34 I Phone: ",
			"channel [0x72]: "+s.pick("message sent to", "received [5] new bytes from")+" [UDP://::ffff:192.0.2.1:5060]:\n"+s.raw)
	}},
	"fields": {time.Millisecond, func(s sent) string {
		return fmt.Sprintf("====\ntag: %s\ntime: %d.%06d\ndate: %s\nsrcip: %s\nsrcport: %d\ndstip: %s\ndstport: %d\n~~~~\n%s||||\n", s.pick("rcv", "snd"),
			s.at.Unix(), s.at.Nanosecond()/1000, s.at.Format(time.ANSIC), s.src.Addr(), s.src.Port(), s.dst.Addr(), s.dst.Port(), s.raw)
	}},
	"indented JSON": {time.Millisecond, func(s sent) string {
		text, _ := json.MarshalIndent(map[string]any{"data": []any{map[string]any{"raw": s.raw, "srcIp": s.src.Addr(), "srcPort": s.src.Port(),
			"dstIp": s.dst.Addr(), "dstPort": s.dst.Port(), "timeSeconds": s.at.Unix(), "timeUseconds": s.at.Nanosecond() / 1000}}}, "", "  ")
		return string(text) + "\n"
	}},
	"fields after the message": {time.Millisecond, func(s sent) string {
		return fmt.Sprintf("sip=%q src=%s dst=%s ts=%s\n", s.raw, s.src, s.dst, s.at.In(time.FixedZone("", -5*3600)).Format(time.RFC3339Nano))
	}},
	"arrow to the left": {time.Millisecond, func(s sent) string {
		return fmt.Sprintf("%s %s <-- %s\n\n%s", s.at.Format("02-Jan-2006 15:04:05,000"), s.dst, s.src, s.raw)
	}},
}

func TestBannersGiveTimesAndAddresses(t *testing.T) {
	for name, b := range banners {
		for _, carrier := range []string{"nothing", "mail", "compose"} {
			t.Run(name+"/"+carrier, func(t *testing.T) {
				for i, m := range readExchange(t, carriers[carrier](logOf(b.write))) {
					want := exchange()[i]
					if m.Src != want.src || m.Dst != want.dst || m.Time.Format("15:04:05.000") != want.at.Truncate(b.unit).Format("15:04:05.000") {
						t.Fatalf("message %d has %+v, want %s -> %s at %s", i+1, m.Banner, want.src, want.dst, want.at)
					}
				}
			})
		}
	}
}

func TestSpacesAfterTheRowsOfNgrep(t *testing.T) {
	readExchange(t, strings.ReplaceAll(logOf(banners["ngrep"].write), "\n", "  \n"))
}

func TestIPv6Banners(t *testing.T) {
	for _, banner := range []string{
		"[2001:db8::a]:5062 -> [2001:db8::1]:5060", "2001:db8::a:5062 -> 2001:db8::1:5060",
		"12:00:00.1 IP6 2001:db8::a > 2001:db8::1: frag (0|1448) 5062 > 5060: SIP", "eth0  In  IP6 2001:db8::a.5062 > 2001:db8::1.5060: UDP",
		"12:00:00.1 IP6 2001:db8::a.5062 > 2001:db8::1.sip: UDP, length 5", "received from UDP:[2001:db8::a]:5062 on [2001:db8::1]:5060",
	} {
		if m := read(t, banner+"\n"+exchange()[4].raw).Messages[0]; m.Src.String() != "[2001:db8::a]:5062" || m.Dst.String() != "[2001:db8::1]:5060" {
			t.Errorf("%s gave %+v", banner, m.Banner)
		}
	}
}

func TestMidnightPasses(t *testing.T) {
	ack := exchange()[4].raw
	for _, times := range [][2]string{{"23:59:59", "00:00:01"}, {"Dec 31 23:59:59", "Jan  1 00:00:01"}} {
		if m := read(t, times[0]+" "+ack+times[1]+" "+ack).Messages; m[1].Time.Sub(m[0].Time) != 2*time.Second {
			t.Errorf("%v gave %s and %s", times, m[0].Time, m[1].Time)
		}
	}
}

func TestPausesAreNoTimes(t *testing.T) {
	ack := exchange()[4].raw
	for _, m := range read(t, " 00:00:04.000000\n"+ack+" 00:00:00.010000\n"+ack).Messages {
		if !m.Time.IsZero() {
			t.Errorf("line %d has the time %s", m.Line, m.Time)
		}
	}
}

func TestProseIsNoBanner(t *testing.T) {
	text := logOf(func(s sent) string { return s.pick("Phone 1 sent\n", "Proxy 2 sent\n") + s.raw })
	for _, m := range readExchange(t, strings.Replace(text, "Proxy", "At 09:15:00 proxy", 1)) {
		if m.Banner != (Banner{}) {
			t.Fatalf("line %d has %+v", m.Line, m.Banner)
		}
	}
}

const dissected = `Frame 7: 600 bytes on wire
    Arrival Time: Mar  4, 2026 12:00:01.250000000 UTC
Internet Protocol Version 4, Src: 198.51.100.1, Dst: 198.51.100.2
User Datagram Protocol, Src Port: 2152, Dst Port: 2152
Internet Protocol Version 6, Src: 2001:db8::a, Dst: 2001:db8::1
User Datagram Protocol, Src Port: 5062, Dst Port: 5060
Session Initiation Protocol (INVITE)
    Request-Line: INVITE urn:service:sos SIP/2.0
        Method: INVITE
    Message Header
        Via: SIP/2.0/UDP ue.example;branch=z9hG4bK1
            Transport: UDP
        From: <tel:1>;tag=u
        To: <urn:service:sos>
        Call-ID: c
        [Generated Call-ID: c]
        CSeq: 1 INVITE
        Content-Type: multipart/mixed;boundary=b
        Content-Length: 150
    Message Body
        MIME Multipart Media Encapsulation, Type: multipart/mixed, Boundary: "b"
            First boundary: --b\r\n
            Encapsulated multipart part:  (application/sdp)
                Content-Type: application/sdp\r\n\r\n
                Session Description Protocol
                    Session Description Protocol Version (v): 0
                    Media Description, name and address (m): audio 4000 RTP/AVP 0
                        Media Type: audio
            Boundary: \r\n--b\r\n
            Encapsulated multipart part:  (application/pidf+xml)
                Content-Type: application/pidf+xml\r\n\r\n
                eXtensible Markup Language
                    <presence
                        entity="tel:1">
                        <note>
                            at home
                            </note>
                        </presence>
            Last boundary: \r\n--b--\r\n
`

func TestDissection(t *testing.T) {
	const want = "INVITE urn:service:sos SIP/2.0\nVia: SIP/2.0/UDP ue.example;branch=z9hG4bK1\nFrom: <tel:1>;tag=u\nTo: <urn:service:sos>\n" +
		"Call-ID: c\nCSeq: 1 INVITE\nContent-Type: multipart/mixed;boundary=b\nContent-Length: 175\n\n" +
		"--b\nContent-Type: application/sdp\n\nv=0\nm=audio 4000 RTP/AVP 0\n" +
		"--b\nContent-Type: application/pidf+xml\n\n<presence entity=\"tel:1\"><note>at home</note></presence>\n--b--\n"
	for _, carrier := range []string{"nothing", "mail", "compose"} {
		m := read(t, carriers[carrier](dissected)).Messages[0]
		if lf(string(m.Raw)) != want || m.Cut != "" || m.Src.String() != "[2001:db8::a]:5062" || !m.Time.Equal(exchange()[1].at) {
			t.Errorf("%s: read %+v, cut %q\n%s", carrier, m.Banner, m.Cut, m.Raw)
		}
	}
	if m := read(t, strings.Replace(dissected, "From:", " [truncated]From:", 1)).Messages[0]; m.Cut != CutInHeaders {
		t.Errorf("a header that Wireshark shortened gave the cut %q", m.Cut)
	}
}
