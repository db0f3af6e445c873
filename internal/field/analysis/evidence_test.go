package analysis

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestRedactedAddressesKeepTheRoles(t *testing.T) {
	address := regexp.MustCompile(`\d+\.\d+\.\d+\.\d+`)
	for _, trace := range []flow.Trace{signalling(capturetest.Redial(1)), at(capturetest.Redial(1), "ue")} {
		for _, mask := range []string{"x.x.x.x", "10.***.***.***", "REDACTED"} {
			a := analyse(t, readText(t, address.ReplaceAllString(capturetest.Ticket(trace), mask)), Options{})
			for i, m := range a.Messages {
				if rules.RoleOf(m.From) != rules.RoleOf(trace[i].From) || rules.RoleOf(m.To) != rules.RoleOf(trace[i].To) {
					t.Fatalf("with %s, message %d goes from %s to %s in\n%s", mask, i+1, m.From, m.To, links(trace))
				}
			}
			if found := findings(a, rules.Violation); len(found) > 0 {
				t.Errorf("with %s: %v", mask, found)
			}
		}
	}
}

// exchange is a request from a client at 192.0.2.10 and its response, as sngrep saves them.
func exchange(port, transport, request, asked, status, told string) string {
	method, _, _ := strings.Cut(request, " ")
	client := "192.0.2.10:" + port
	common := "Via: SIP/2.0/" + transport + " " + client + ";branch=z9hG4bK" + method + "\nFrom: <sip:ann@example.net>;tag=a\nCall-ID: " + method +
		"\nCSeq: 1 " + method + "\nContact: <sip:ann@192.0.2.10:5060>\nTo: <sip:ann@example.net>"
	return "2026/01/01 12:00:00.100000 " + client + " -> 192.0.2.1:5060\n" + request + " SIP/2.0\n" + common + "\n" + asked + "Content-Length: 0\n\n" +
		"2026/01/01 12:00:00.100000 192.0.2.1:5060 -> " + client + "\nSIP/2.0 " + status + "\n" + common + ";tag=b\n" + told + "Content-Length: 0\n\n"
}

func TestOnlyAnIMSPhoneIsHeldToTheUEsRules(t *testing.T) {
	const associated, path = "P-Associated-URI: <sip:ann@example.net>\n", "Path: <sip:192.0.2.1;lr>\n"
	const cell = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD\n"
	for name, c := range map[string]struct {
		asked, told, port, transport string
		pins                         []Pin
		client                       flow.Node
		judged                       bool
	}{
		"a softphone":                     {"", associated, "5060", "UDP", nil, "caller", false},
		"a softphone in an IMS network":   {"", associated + path, "5060", "UDP", nil, "ue", false},
		"a client that the user names":    {"", associated, "5060", "UDP", []Pin{{rules.UE, "192.0.2.10"}}, "ue", true},
		"a phone":                         {cell, associated, "5060", "UDP", nil, "ue", true},
		"a phone that opens a connection": {cell, associated, "40123", "TCP", nil, "ue", true},
	} {
		text := exchange("5060", "UDP", "REGISTER sip:example.net", c.asked, "200 OK", c.told) + exchange(c.port, c.transport, "INVITE sip:bob@example.net", "", "486 Busy", "")
		a := analyse(t, readText(t, text), Options{Pins: c.pins})
		judged := slices.ContainsFunc(findings(a, rules.Warning), func(f string) bool { return strings.HasPrefix(f, "ue.accept") })
		if a.Messages[2].From != c.client || judged != c.judged {
			t.Errorf("%s: the INVITE is from %s, and the warnings are %v", name, a.Messages[2].From, findings(a, rules.Warning))
		}
	}
}
