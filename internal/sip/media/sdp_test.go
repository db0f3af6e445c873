package media

import (
	"net/netip"
	"testing"

	. "github.com/onsi/gomega"
)

const softphone = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=video 0 RTP/AVP 31\r\n" +
	"m=audio 4000 RTP/AVP 97 0 101\r\nc=IN IP6 ::1\r\na=rtpmap:97 AMR-WB/16000\r\na=curr:qos local none\r\na=inactive"

func TestParse(t *testing.T) {
	NewWithT(t).Expect(Parse([]byte(softphone))).To(Equal(Audio{
		Addr: netip.MustParseAddrPort("[::1]:4000"), Codecs: []Codec{{"AMR-WB", 97}, {"PCMU", 0}}, Inactive: true, Local: Unreserved,
	}))
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(softphone))
	f.Fuzz(func(t *testing.T, body []byte) {
		if audio, err := Parse(body); err == nil && audio.Flows() && audio.Codecs[0].Type > 127 {
			t.Fatalf("payload type %d does not fit in RTP", audio.Codecs[0].Type)
		}
	})
}
