package rules_test

import (
	"strings"

	"github.com/sosbed/sosbed/testbed/flow"
)

// overTLS puts every message of a script that is on the link of ue on TLS.
func overTLS(script string) string {
	lines := strings.Split(script, "\n")
	for i, line := range lines {
		if strings.Contains(line, " : ") {
			lines[i] += " | tls"
		}
	}
	return strings.Join(lines, "\n")
}

var (
	refusedOverTLS = overTLS(registered + invites("ue", "tel:1100") + toSCSCF)
	inClear        = overTLS(registered) + strings.TrimRight(invites("ue", "tel:1100"), "\n") + " | injected\n"
)

const byeInClear = "\nue -> pcscf : BYE | injected"

var tlsExamples = []example{
	{"a call over TLS", nil, refusedOverTLS, []fault{
		{"sip.tls", "pcscf", "pcscf -> ue : 486 | tls", "pcscf -> ue : 486", "the 486 went to ue in clear"},
		{"sip.tls", "ue", "ue -> pcscf : ACK | tls", "ue -> pcscf : ACK", "the ACK went to pcscf in clear"},
		{"sip.tls", "ue", overTLS(invites("ue", "tel:1100")), invites("ue", "tel:1100"), "must send its requests that way"},
	}},
	{"a request in clear beside TLS", nil, inClear + tellsUE("403"), []fault{
		{"sip.tls", "pcscf", tellsUE("403"), toSCSCF, "must not get the identity"},
		{"sip.tls", "pcscf", tellsUE("403"), strings.Replace(toSCSCF, asserted, "", 1), "only REGISTER and emergency requests"},
	}},
	{"a BYE in clear that is discarded beside TLS", nil, overTLS(callsWith("")+picksUp+talks) + byeInClear, []fault{
		{"sip.tls", "pcscf", byeInClear, byeInClear + "\npcscf -> scscf : BYE", "no part in a dialog over TLS"},
	}},
	{"a BYE in clear in an emergency call over TLS", reusesRegistration, overTLS(dialled110+served110) + byeInClear +
		"\npcscf -> ecscf1 -> psap : BYE\npsap -> ecscf1 -> pcscf -> ue : 200 BYE", nil},
	{"a request in clear that is discarded beside TLS", nil, overTLS(registered) + sendsMessage + " | injected", nil},
	{"a request in clear once the registration over TLS has run out", nil, overTLS(registered) + "\nwait 2h" + sendsMessage + "\npcscf -> ue : 403 MESSAGE", nil},
	{"a request in clear beside TLS from a caller whom the PCRF names", nil,
		overTLS(registered) + "\nue -> pcscf : MESSAGE urn:service:sos | From: <" + telID + ">;tag=1 | injected" + asksWho + knowsUE +
			"pcscf -> ecscf1 : MESSAGE | Route: <sip:{ecscf1};lr>" + namedByIt + "\necscf1 -> psap : MESSAGE\npsap -> ecscf1 -> pcscf -> ue : 200 MESSAGE", []fault{
			{"sip.tls", "pcscf", knowsUE, "\n" + grants, "must not get the identity"},
		}},
	{"a certificate that does not fit", func(l *lab) { l.Untrusted = map[flow.Node]string{"pcscf": "expired"} }, "ue -> user : TLS FAILED expired", []fault{
		{"sip.tls", "ue", "ue -> user : TLS FAILED expired", overTLS(registered), "does not fit (expired)"},
	}},
}
