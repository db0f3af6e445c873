package capture

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"github.com/sosbed/sosbed/internal/sip/diameter"
)

func aar(session string) []byte {
	return diameter.NewRequest(diameter.AA, diameter.SessionID.Text(session), diameter.ServiceURN.Text("sos.police")).Bytes()
}

func TestRxIsReadHoweverItIsCarried(t *testing.T) {
	const port = 7777
	a, b, c := aar("a"), aar("b"), aar("c")
	watchdog := diameter.NewRequest(diameter.DeviceWatchdog, diameter.OriginHost.Text("pcscf")).Bytes()
	other := diameter.NewRequest(diameter.ReAuth, diameter.SessionID.Text("Via: SIP/2.0/UDP a"))
	other.Application = 16777238 // Gx
	gx := other.Bytes()
	at := func(seq int, data ...[]byte) []byte { return ipv4(6, tcp(port, uint32(seq), flagACK, cat(data...))) }
	var byteByByte [][]byte
	for i := range a {
		byteByByte = append(byteByByte, at(i, a[i:i+1]))
	}
	for name, test := range map[string]struct {
		packets [][]byte
		want    string
	}{
		"several to a segment": {[][]byte{at(0, watchdog, a, gx, b)}, "a@1 b@1"},
		"split":                {[][]byte{at(0, a, b[:7]), at(len(a)+7, b[7:30]), at(len(a)+30, b[30:])}, "a@1 b@3"},
		"byte by byte":         {byteByByte, fmt.Sprint("a@", len(a))},
		"out of order, twice":  {[][]byte{at(0, a), at(2*len(a), c), at(len(a), b), at(len(a), b)}, "a@1 b@3 c@3"},
		"joined in mid-stream": {[][]byte{at(0, a[11:], b)}, "b@1"},
		"with a hole":          {[][]byte{at(0, a), at(len(a)+9, b[9:], c)}, "a@1 c@2 rx-missing*1"},
		"cut off":              {[][]byte{at(0, a, b[:30])}, "a@1 rx-missing*1"},
		"in GTP-U":             {[][]byte{ipv4(17, gtp(at(0, a)))}, "a@1"},
		"in ESP":               {[][]byte{ipv4(50, nullESP(12, 6, tcp(port, 0, flagACK, a)))}, "a@1"},
		"in an unknown tunnel": {[][]byte{ipv4(17, udp(6081, cat(zeros(8), ethernet(0x800, at(0, a)))))}, "a@1"},
		"in SCTP, bundled":     {[][]byte{sctp(dataChunkOf(chunkWhole, 1, a), dataChunkOf(chunkWhole, 2, gx), dataChunkOf(chunkWhole, 3, b))}, "a@1 b@1"},
		"in SCTP, repeated":    {[][]byte{sctp(dataChunkOf(chunkWhole, 1, a)), sctp(dataChunkOf(chunkWhole, 1, a))}, "a@1"},
		"in SCTP, fragmented":  {[][]byte{sctp(dataChunkOf(chunkFirst, 1, a[:8])), sctp(dataChunkOf(chunkLast, 2, a[8:]))}, "a@2"},
	} {
		read, err := Read(bytes.NewReader(pcapOf(t, layers.LinkTypeRaw, append(slices.Clone(test.packets), sipOverUDP("call"))...)))
		must(t, err)
		var words []string
		for _, m := range read.Rx {
			words = append(words, fmt.Sprint(diameter.ParseOrEmpty(m.Raw).Session(), "@", m.Frame))
		}
		for _, u := range read.Unread {
			words = append(words, fmt.Sprint(u.Reason, "*", u.Count))
		}
		if got := strings.Join(words, " "); got != test.want || read.Count() != 1 {
			t.Errorf("%s: got %q and %d SIP messages, want %q and 1", name, got, read.Count(), test.want)
		}
	}
}
