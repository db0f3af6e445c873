package textlog

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"
)

var (
	ue    = netip.MustParseAddrPort("192.0.2.10:5062")
	pcscf = netip.MustParseAddrPort("192.0.2.1:5060")
	noon  = time.Date(2026, time.March, 4, 12, 0, 0, 0, time.UTC)
)

const (
	sdp  = "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\nm=audio 4000 RTP/AVP 104\r\na=rtpmap:104 AMR-WB/16000\r\na=fmtp:104 mode-set=0,1,2,3,4,5,6,7,8;mode-change-capability=2;max-red=0;octet-align=1\r\n"
	xml  = "<?xml version=\"1.0\"?>\r\n<ims-3gpp version=\"1\"><alternative-service><type>emergency</type><reason>A &amp; B</reason></alternative-service></ims-3gpp>\r\n"
	both = "--b\r\nContent-Type: application/sdp\r\n\r\n" + sdp + "--b\r\nContent-Type: application/pidf+xml\r\nContent-ID: <l@ue.example>\r\n\r\n<presence><tuple/></presence>\r\n--b--\r\n"
)

// sent is a message as it crossed the link between the UE and the P-CSCF.
type sent struct {
	at       time.Time
	src, dst netip.AddrPort
	raw      string
}

func (s sent) up() bool { return s.src == ue }

// pick chooses by who sent the message.
func (s sent) pick(up, down string) string {
	if s.up() {
		return up
	}
	return down
}

func exchange() []sent {
	var all []sent
	add := func(start, cseq, more, kind, body string) {
		s := sent{at: noon.Add(time.Duration(len(all)) * 1250 * time.Millisecond), src: ue, dst: pcscf}
		if strings.HasPrefix(start, version) {
			s.src, s.dst = pcscf, ue
		}
		if kind != "" {
			more += "Content-Type: " + kind + "\r\n"
		}
		s.raw = fmt.Sprintf("%s\r\nVia: SIP/2.0/UDP 192.0.2.10:5062;branch=z9hG4bK%c\r\nFrom: \"A B\" <sip:+15550100001@ims.example>;tag=u\r\n"+
			"To: <tel:110>\r\nCall-ID: c%[2]c@192.0.2.10\r\nCSeq: %s\r\n%sContent-Length: %d\r\n\r\n%s", start, cseq[0], cseq, more, len(body), body)
		all = append(all, s)
	}
	const route = "Route: <sip:192.0.2.1:5060;lr>\r\n"
	add("REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org SIP/2.0", "1 REGISTER",
		"Contact: <sip:192.0.2.10:5062>;+sip.instance=\"<urn:gsma:imei:00123456-000001-0>\";+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel\";expires=600000\r\n", "", "")
	add("SIP/2.0 200 OK", "1 REGISTER", "Path: <sip:term@192.0.2.1:5060;lr>\r\nP-Associated-URI: <sip:+15550100001@ims.mnc001.mcc001.3gppnetwork.org>, <tel:+15550100001>\r\n", "", "")
	add("INVITE tel:110 SIP/2.0", "2 INVITE", route+"X-Note: one\r\n", "application/sdp", sdp)
	add("SIP/2.0 380 Alternative Service", "2 INVITE", "", "application/3gpp-ims+xml", xml)
	add("ACK tel:110 SIP/2.0", "2 ACK", route, "", "")
	add("INVITE urn:service:sos SIP/2.0", "3 INVITE", route, "multipart/mixed;boundary=b", both)
	add("SIP/2.0 100 Trying", "3 INVITE", "", "", "")
	return all
}

// logOf prints the exchange.
func logOf(print func(sent) string) string {
	var b strings.Builder
	for _, s := range exchange() {
		b.WriteString(print(s))
	}
	return b.String()
}

func lf(text string) string { return strings.ReplaceAll(text, "\r\n", "\n") }

// eachLine rewrites the lines of a text, which are numbered from 0.
func eachLine(text string, change func(n int, line string) string) string {
	var b strings.Builder
	for n, line := range strings.Split(strings.TrimSuffix(lf(text), "\n"), "\n") {
		b.WriteString(change(n, line))
	}
	return b.String()
}

func prefixed(prefix, text string) string {
	return eachLine(text, func(_ int, line string) string { return prefix + line + "\n" })
}

func fold(text string, width int, indent string) string {
	return eachLine(text, func(_ int, line string) (folded string) {
		for ; len(line) > width; line = line[width:] {
			folded += indent + line[:width] + "\n"
		}
		return folded + indent + line + "\n"
	})
}

func read(t testing.TB, text string) *Log {
	t.Helper()
	log, err := Read(strings.NewReader(text), func(int) bool { return true })
	if err != nil {
		t.Fatal(err)
	}
	return log
}

// readExchange fails unless the text gives back every byte of the exchange.
func readExchange(t *testing.T, text string) []*Message {
	t.Helper()
	log, want := read(t, text), exchange()
	if len(log.Messages) != len(want) || log.Unrecognised.Count > 0 {
		t.Fatalf("%d messages and unrecognised %+v, want %d, in\n%.1500s", len(log.Messages), log.Unrecognised, len(want), text)
	}
	for i, m := range log.Messages {
		if string(m.Raw) != want[i].raw || m.Cut != "" || len(m.Masks) > 0 {
			t.Fatalf("message %d, cut %q, with masks %v, is\n%s\nwant\n%s", i+1, m.Cut, m.Masks, m.Raw, want[i].raw)
		}
	}
	return log.Messages
}
