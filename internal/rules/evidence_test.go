package rules_test

import (
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// captureCase is a script as a capture of every link shows it, and the severities of one rule's findings.
type captureCase struct {
	name, script string
	rule         rules.ID
	want         string
	given        *rules.Given
}

func judgeCaptures(t *testing.T, cases []captureCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			var given rules.Given
			if c.given != nil {
				given = *c.given
			}
			trace := capture(c.script, func(e flow.Entry) bool { return everywhere(e) && (!given.Text || e.Kind == flow.SIP) })
			findings := rules.Check(trace, given)
			var got []string
			for _, f := range findings {
				if f.Rule == c.rule {
					got = append(got, string(f.Severity))
				}
			}
			if strings.Join(got, " ") != c.want {
				t.Errorf("%s gives %q, want %q%s", c.rule, got, c.want, show(trace, findings))
			}
		})
	}
}

func TestAttemptsAreTiedByWhatShowsIt(t *testing.T) {
	const number = "tel:+15550109999"
	busy := registered + "ue -> pcscf : INVITE " + number + fromUser + " | Call-ID: one" + tellsUE("503 | Retry-After: 120")
	again := "\nue -> pcscf : INVITE " + number + fromUser + " | Call-ID: one | CSeq: 2 INVITE"
	untrusted := plant(t, redirected, fromPath, " | P-Asserted-Identity: <sip:stranger@example.net>")
	refusedRegistration := registerRequest("ue/sos", "<sip:{ue/sos};sos>") + "\npcscf -> ue/sos : 403 REGISTER\n"
	judgeCaptures(t, []captureCase{
		{"a retry under the same Call-ID", busy + "wait 90s" + again, "ue.503", "violation", nil},
		{"a retry in time", busy + "wait 121s" + again, "ue.503", "", nil},
		{"a retry under a new Call-ID", busy + "wait 9s" + invites("ue", number), "ue.503", "warning", nil},
		{"a wrong URN after a slow bearer", redirected + "wait 12s" + emergencyCall(sos), "ue.380-ps", "violation", nil},
		{"the right URN after a slow bearer", redirected + "wait 12s" + emergencyCall(police), "ue.380-ps", "", nil},
		{"a wrong URN after a refused registration", redirected + refusedRegistration + "wait 5s" + emergencyCall(sos), "ue.380-ps", "warning", nil},
		{"a wrong URN with no registration between", redirected + "wait 8s" + invites("ue", sos), "ue.380-ps", "warning", nil},
		{"a wrong URN at once", redirected + invites("ue", sos), "ue.380-ps", "violation", nil},
		{"an untrusted 380 followed at once", untrusted + invites("ue", police), "ue.380-trust", "violation", nil},
		{"an untrusted 380 followed later", untrusted + "wait 8s" + invites("ue", police), "ue.380-trust", "warning", nil},
		{"the number again", redirected + "wait 8s" + invites("ue", "tel:110"), "ue.380-ps", "warning", nil},
		{"a wrong URN minutes later", redirected + "wait 3m" + emergencyCall(sos), "ue.380-ps", "", nil},
	})
}

func TestNoFailoverIsMissedWhereAPartIsUnread(t *testing.T) {
	oneTry := sent110 + refuses("ecscf1", "480") + rejected110
	judgeCaptures(t, []captureCase{
		{"all was read", oneTry, "pcscf.failover", "warning", nil},
		{"a part was not", oneTry, "pcscf.failover", "unknown", &rules.Given{Unread: true}},
	})
}

func TestAnUnreadResponseIsNoSilence(t *testing.T) {
	script, both := sentURN+refuses("ecscf1", "480")+failsOver+"\nwait 5s"+tellsUE("486"), map[flow.Node][]flow.Node{"pcscf": {"ecscf1", "ecscf2"}}
	judgeCaptures(t, []captureCase{
		{"all was read", script, "pcscf.exhausted-urn", "warning", &rules.Given{ECSCFs: both}},
		{"a part was not", script, "pcscf.exhausted-urn", "", &rules.Given{ECSCFs: both, Unread: true}},
	})
}

func TestRepeatsProveSilenceOnALinkThatIsSeenBothWays(t *testing.T) {
	const rule = "sip.transactions"
	both := &rules.Given{Watched: map[rules.Direction]bool{{From: "pcscf", To: "ue"}: true}}
	repeated := func(method string, pauses ...string) (script string) {
		for _, pause := range pauses {
			script += "\nwait " + pause + "\nue -> pcscf : " + method + " | again"
		}
		return script
	}
	invite, register := invites("ue", sos), registerRequest("ue", "<sip:{ue}>")
	judgeCaptures(t, []captureCase{
		{"an INVITE", invite + repeated("INVITE", "500ms", "1s"), rule, "violation", both},
		{"an INVITE seen one way", invite + repeated("INVITE", "500ms", "1s"), rule, "unknown", nil},
		{"an INVITE repeated once", invite + repeated("INVITE", "500ms"), rule, "unknown", both},
		{"an INVITE from three taps", invite + repeated("INVITE", "1ms", "1ms"), rule, "unknown", both},
		{"an INVITE that is proceeding at last", invite + repeated("INVITE", "500ms", "1s") + "\npcscf -> ue : 100", rule, "unknown", both},
		{"a REGISTER", register + repeated("REGISTER", "500ms", "1s", "2s"), rule, "violation", both},
		{"a REGISTER that may only be slow", register + repeated("REGISTER", "500ms", "1s"), rule, "unknown", both},
	})
}

func TestWhatIsShortOfProofIsNoViolation(t *testing.T) {
	const fork = "ecscf1 -> pcscf -> ue : 200 | tag: a\nue -> pcscf -> ecscf1 : ACK\necscf1 -> pcscf -> ue : 200 | tag: b\nue -> pcscf -> ecscf1 : ACK\n"
	const hangsUp = "ue -> pcscf : BYE | tag: "
	anonymous := "\nue/anon -> pcscf : INVITE " + sos + fromNobody + "\n"
	refused := invites("ue/sos", sos) + tellsUE("486")
	text, plain := &rules.Given{Complete: true, Text: true}, &rules.Given{Plain: map[flow.Node]bool{"ue": true}}
	judgeCaptures(t, []captureCase{
		{"a second answer is left standing", sent110 + fork + "wait 9s\n" + hangsUp + "a", "ue.forking", "warning", nil},
		{"a second answer is ended", sent110 + fork + hangsUp + "b", "ue.forking", "", nil},
		{"the capture ends at a second answer", sent110 + fork, "ue.forking", "unknown", nil},
		{"an anonymous call after a registration", registered + anonymous, "ue.attach-authenticated", "warning", nil},
		{"an anonymous call after an emergency registration", sosRegistered + anonymous, "ue.identity", "warning", nil},
		{"an anonymous call after a failure", registered + registerRequest("ue/sos", "<sip:{ue/sos};sos>") + anonymous, "ue.attach-authenticated", "", nil},
		{"retries in place", sosRegistered + strings.Repeat(refused, 5), "ue.reattempt", "warning", nil},
		{"five attempts", sosRegistered + strings.Repeat(refused, 5), "call.outcome", "warning unknown", nil},
		{"the temporary identity", "ue -> pcscf : INVITE " + sos + access + " | From: <" + tempID + ">;tag=a", "ue.identity", "warning", nil},
		{"a misspelt service", sosRegistered + invites("ue/sos", sos+".polcie"), "ue.category", "warning", nil},
		{"a service of one country", sosRegistered + invites("ue/sos", sos+".country-specific.at.144"), "ue.category", "", nil},
		{"a misspelt Contact", plant(t, roamer, "sos.police", "sos.polic"), "pcscf.380-contact", "warning", nil},
		{"no RTP in a complete text", called112, "call.media", "unknown", text},
		{"a softphone", plant(t, called112, accept, ""), "ue.accept", "", plain},
		{"an Accept that is dropped", plant(t, called112, stays+asserted, stays+asserted+" | Accept:"), "pcscf.transparent", "", nil},
	})
}

func TestAConnectionFromANewPortIsStillTheUEs(t *testing.T) {
	trace := capture(sosRegistered+invites("ue/large", sos)+forwards(sos), everywhere)
	for transport, want := range map[flow.Transport]bool{flow.TCP: false, flow.UDP: true} {
		trace[len(trace)-2].Transport = transport
		findings := rules.Check(trace, rules.Given{Complete: true})
		stranger := false
		for _, f := range findings {
			stranger = stranger || f.Rule == "pcscf.anonymous"
		}
		if stranger != want {
			t.Errorf("over %s:%s", transport, show(trace, findings))
		}
	}
}
