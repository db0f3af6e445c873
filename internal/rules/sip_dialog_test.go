package rules_test

import (
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
)

func TestRequestsWithinADialogAreAddressedByIt(t *testing.T) {
	ringing := passes("", "") + `
		scscf -> pcscf -> ue : 183 | RSeq: 7 | Contact: <sip:callee@far.example> | Record-Route: <sip:core.example;lr>, <sip:{pcscf};lr>
		ue -> pcscf : PRACK | RAck: 7 1 INVITE | Route: <sip:{pcscf};lr>, <sip:core.example;lr>
		pcscf -> scscf : PRACK | Route: <sip:core.example;lr>`
	for want, change := range map[string][2]string{
		"":                              {"", ""},
		"the other end's Contact":       {"sip:callee@", "sip:other@"},
		"follow the dialog's route set": {"Route: <sip:core.example;lr>\r", "Route: <sip:other.example;lr>\r"},
		"name a reliable response":      {"RAck: 7", "RAck: 8"},
	} {
		trace := play(ringing)
		for i := len(trace) - 2; i < len(trace); i++ {
			trace[i].Raw = []byte(strings.Replace(string(trace[i].Raw), "sip:peer@example.net", "sip:callee@far.example", 1))
		}
		last := &trace[len(trace)-1]
		last.Raw = []byte(strings.Replace(string(last.Raw), change[0], change[1], 1))
		var got string
		for _, f := range rules.Check(trace, example{}.givens()) {
			if strings.HasPrefix(f.Text, "the PRACK to scscf must") {
				got = f.Text
			}
		}
		if !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestALaterCancelHidesNoStrayResponse(t *testing.T) {
	trace := play(passes("", "") + "\nscscf -> pcscf -> ue : 180\nue -> pcscf : CANCEL")
	ringing := &trace[len(trace)-2]
	ringing.Raw = []byte(strings.Replace(string(ringing.Raw), "CSeq: ", "CSeq: 9", 1))
	for _, f := range rules.Check(trace, example{}.givens()) {
		if strings.HasPrefix(f.Text, "a response must repeat the Via, Call-ID and CSeq of its request, and the 180") {
			return
		}
	}
	t.Errorf("the 180 is not blamed:\n%s", trace.Ladder())
}
