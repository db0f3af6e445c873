package analysis

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

var uesVia = regexp.MustCompile(`Via: SIP/2.0/UDP 10\.[^\r]*\r\n`)

// backToBack gives the P-CSCF's core side a Call-ID, tags and CSeq of its own, no Via of the UE, and an address.
func backToBack(trace flow.Trace, core netip.AddrPort) flow.Trace {
	own := strings.NewReplacer("Call-ID: ", "Call-ID: core-", "tag=near", "tag=left", "tag=far", "tag=right", "CSeq: ", "CSeq: 7",
		"UDP "+capturetest.PCSCF.String(), "UDP "+core.String())
	trace = signalling(trace)
	for i, e := range trace {
		if e.From == "ue" || e.To == "ue" {
			continue
		}
		trace[i].Raw = []byte(own.Replace(uesVia.ReplaceAllString(string(e.Raw), "")))
		if e.From == "pcscf" {
			trace[i].Src = core
		} else if e.To == "pcscf" {
			trace[i].Dst = core
		}
	}
	return trace
}

func TestABackToBackCallIsOneSession(t *testing.T) {
	for name, core := range map[string]string{"one address": "192.0.2.1:5060", "two ports": "192.0.2.1:5080", "two addresses": "198.51.100.1:5060"} {
		t.Run(name, func(t *testing.T) {
			trace := backToBack(capturetest.Redial(1), netip.MustParseAddrPort(core))
			a := analyse(t, captured(t, trace), Options{})
			if len(a.Sessions) != 2 || links(a.Sessions[1].Trace) != links(trace) || len(findings(a, rules.Violation)) > 0 {
				t.Fatalf("%d stories and %v; the last is\n%s", len(a.Sessions), findings(a, rules.Violation), links(a.Sessions[len(a.Sessions)-1].Trace))
			}

			found := findings(analyse(t, captured(t, edited(trace, "P-Asserted-Identity: <sip:+155501", "P-Asserted-Identity: <sip:+155506")), Options{}), rules.Violation)
			if len(found) != 1 || !strings.HasPrefix(found[0], "pcscf.identity pcscf") {
				t.Errorf("a stranger's identity on the core leg drew %v", found)
			}
		})
	}
}

func TestTwoLikeCallsAtOnceAreUnknown(t *testing.T) {
	unlike := regexp.MustCompile(`;\+sip.instance="[^"]*"|P-Asserted-Identity: [^\r]*\r\n|\+155501\d+|10\.2\.0\.\d`)
	var trace flow.Trace
	for n := range 2 {
		call := backToBack(capturetest.Redial(n+1), capturetest.PCSCF)
		call = keep(call, func(e flow.Entry) bool { return strings.Contains(e.Header("Call-ID")[0], "second") })
		for i, e := range call {
			call[i].Time = capturetest.Redial(1)[i].Time
			call[i].Raw = unlike.ReplaceAllFunc(e.Raw, func(text []byte) []byte {
				return map[byte][]byte{'+': []byte("anonymous"), '1': []byte("10.2.0.9")}[text[0]]
			})
		}
		trace = append(trace, call...)
	}
	slices.SortStableFunc(trace, func(a, b flow.Entry) int { return a.Time.Compare(b.Time) })

	a := analyse(t, captured(t, trace), Options{})

	if found := findings(a, rules.Violation); len(found) > 0 {
		t.Errorf("got the violations %v", found)
	}
	if !slices.ContainsFunc(a.Sessions[0].Findings, func(f rules.Finding) bool {
		return f.Severity == rules.Unknown && strings.Contains(f.Text, "2 like requests were pending")
	}) {
		t.Errorf("nothing says why the calls were not judged: %+v", a.Sessions[0].Findings)
	}
}
