package reproduce

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/testbed/flow"
)

func TestTheCoreLegIsFollowedUnderAnotherCallID(t *testing.T) {
	trace := record(t, "topology: [registered]\nfaults:\n  - {action: reject, to: ecscf1, status: 486}\nsteps:\n  - dial: \"112\"\n")
	want, _, err := written(pcapOf(t, trace), Options{})
	if err != nil || !strings.Contains(want, "status: 486") {
		t.Fatalf("%v\n%s", err, want)
	}
	lowerVias := regexp.MustCompile(`(Via: [^\r]*\r\n)(?:Via: [^\r]*\r\n)+`)
	for name, vias := range map[string]string{"masked": "$0", "back to back": "$1"} {
		hidden := slices.Clone(trace)
		for i, e := range hidden {
			if e.Kind == flow.SIP && (e.From == "ecscf1" || e.To == "ecscf1") {
				hidden[i].Raw = lowerVias.ReplaceAll(bytes.Replace(e.Raw, []byte("Call-ID: "), []byte("Call-ID: core-"), 1), []byte(vias))
			}
		}
		if got, _, err := written(pcapOf(t, hidden), Options{}); err != nil || !strings.Contains(got, "{action: reject, to: ecscf1, status: 486}") {
			t.Errorf("%s: %v\n%s", name, err, got)
		}
	}
}
