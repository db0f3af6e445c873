package analysis

import (
	"fmt"
	"strings"
	"testing"
)

func TestABackToBackPCSCFHasSeveralNextHops(t *testing.T) {
	message := func(start, sentBy, id, method, more string) string {
		return fmt.Sprintf("%s\nVia: SIP/2.0/UDP %s;branch=z9hG4bK%s\nFrom: <sip:+15550100001@ims.example>;tag=%[3]s\nTo: <sip:+15550100001@ims.example>\n"+
			"Call-ID: %[3]s\nCSeq: 1 %s\n%sContent-Length: 0\n\n", start, sentBy, id, method, more)
	}
	text := strings.Join([]string{
		message("REGISTER sip:ims.example SIP/2.0", "192.0.2.10", "a", "REGISTER", "Route: <sip:192.0.2.1;lr>\n"),
		message("REGISTER sip:ims.example SIP/2.0", "192.0.2.1", "b", "REGISTER", "Route: <sip:192.0.2.3;lr>\n"),
		message("INVITE urn:service:sos SIP/2.0", "192.0.2.1", "c", "INVITE", "Route: <sip:192.0.2.4;lr>\n"),
	}, "")
	if m := analyse(t, readText(t, text), Options{}).Messages; m[1].To == m[2].To {
		t.Errorf("the REGISTER and the emergency INVITE both go to %s", m[1].To)
	}
}
