package rules_test

import (
	"slices"
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

var (
	sent110    = dialled110 + forwards(police)
	sentURN    = registered + invites("ue", police) + forwards(police)
	secondTry  = failsOver + secondAnswers
	bothRefuse = refuses("ecscf1", "480") + failsOver + refuses("ecscf2", "480")
)

const (
	cancelsBranch = `
		pcscf -> ecscf1 : CANCEL
		ecscf1 -> pcscf : 200 CANCEL
		ecscf1 -> pcscf : 487
		pcscf -> ecscf1 : ACK
	`
	userCancels = "\nue -> pcscf : CANCEL\npcscf -> ue : 200 CANCEL\n"
	lostTry     = "pcscf -> ecscf1 : INVITE " + police + toECSCF1 + " | lost\nwait 2s"
	hangsUpLate = "\npcscf -> ecscf1 : BYE | own\necscf1 -> pcscf : 200 BYE"
)

var failoverExamples = []example{
	{"a 480", nil, sent110 + refuses("ecscf1", "480") + secondTry, []fault{
		{"pcscf.failover", "pcscf", secondTry, rejected110, "ecscf2 was left"},
		{"pcscf.failover", "pcscf", secondTry, tellsUE("480"), "the UE got 480"},
		{"pcscf.failover", "pcscf", secondTry, "", "none was tried"},
		{"pcscf.failover", "pcscf", secondTry, served110, "tried again"},
		{"pcscf.failover", "pcscf", "ecscf1 -> pcscf : 480", failsOver + "ecscf1 -> pcscf : 480", "same time"},
		{"pcscf.failover", "pcscf", "ecscf1 -> pcscf : 480", userCancels + "ecscf1 -> pcscf : 480", "had cancelled"},
		{"pcscf.error-380", "pcscf", "480", "503", "ecscf2 was tried after it"},
		{"sip.transactions", "pcscf", "pcscf -> ecscf1 : ACK", "", "480 from ecscf1 was not acknowledged"},
		{"sip.transactions", "pcscf", "pcscf -> ecscf1 : ACK" + "\n" + secondTry, secondTry + "wait 5s\npcscf -> ecscf1 : ACK", "long after"},
		{"sip.transactions", "pcscf", "pcscf -> ecscf1 : ACK", "pcscf -> ecscf1 : ACK tel:110", "the Request-URI of its INVITE"},
		{"sip.transactions", "pcscf", "pcscf -> ecscf1 : ACK", "pcscf -> ecscf1 : ACK | Route:", "the Route of its INVITE"},
		{"sip.transactions", "pcscf", "pcscf -> ecscf1 : ACK", "pcscf -> ecscf1 : ACK | tag: other", "the To tag of the ACK"},
		{"sip.transactions", "pcscf", "pcscf -> ecscf1 : ACK", "pcscf -> ecscf1 : ACK | Max-Forwards:", "must have Max-Forwards"},
		{"sip.transactions", "pcscf", "ue -> pcscf -> ecscf2 : ACK", "ue -> pcscf : ACK", "200 from ecscf2"},
	}},
	{"a 302", nil, sent110 + refuses("ecscf1", "302") + secondTry, nil},
	{"silence", nil, dialled110 + lostTry + secondTry, []fault{
		{"pcscf.failover", "pcscf", secondTry, rejected110, "silence from ecscf1"},
		{"sip.transactions", "ecscf1", " | lost", "", "no final response"},
	}},
	{"a lost refusal is silence", nil, sent110 + "ecscf1 -> pcscf : 486 | injected | lost\nwait 2s" + secondTry, nil},
	{"a refusal crosses the timer", nil, sent110 + "wait 2s" + refuses("ecscf1", "486") + secondTry, nil},
	{"a dead E-CSCF leaves no entry", func(l *lab) { l.Dead = []flow.Node{"ecscf2"} }, sent110 + refuses("ecscf1", "480") + rejected110, nil},
	{"an E-CSCF dies while it rings", func(l *lab) { l.Dead = []flow.Node{"ecscf1"} }, sent110 + "ecscf1 -> pcscf -> ue : 180" + userCancels +
		"pcscf -> ecscf1 : CANCEL | lost" + tellsUE("487"), nil},
	{"a late answer", nil, sent110 + "wait 2s" + failsOver + refuses("ecscf2", "486") + rejected110 +
		"ecscf1 -> pcscf : 200\npcscf -> ecscf1 : ACK | own" + hangsUpLate, []fault{
		{"pcscf.failover", "pcscf", hangsUpLate, "", "neither passed to the UE nor ended"},
	}},
	{"a number exhausts the list", nil, sent110 + bothRefuse + rejected110, []fault{
		{"pcscf.exhausted", "pcscf", rejected110, tellsUE("480"), "the UE got 480"},
		{"pcscf.exhausted", "pcscf", rejected110, "", "no 380 followed"},
	}},
	{"a URN exhausts the list", nil, sentURN + bothRefuse + tellsUE("480"), []fault{
		{"pcscf.exhausted-urn", "pcscf", tellsUE("480"), rejected110, "the UE got 380"},
	}},
	{"an error for a number", nil, sent110 + refuses("ecscf1", "486") + rejected110, []fault{
		{"pcscf.error-380", "pcscf", rejected110, tellsUE("486"), "must become a 380"},
	}},
	{"an error for a URN", nil, sentURN + refuses("ecscf1", "503") + tellsUE("500"), []fault{
		{"pcscf.error-urn", "pcscf", tellsUE("500"), rejected110, "it got 380"},
		{"pcscf.error-urn", "pcscf", tellsUE("500"), tellsUE("503"), "as 500"},
		{"pcscf.error-urn", "pcscf", tellsUE("500"), tellsUE("404"), "it got 404"},
		{"pcscf.error-urn", "pcscf", tellsUE("500"), secondTry, "tried after it"},
		{"sip.transactions", "pcscf", tellsUE("500"), "", "no final response"},
		{"sip.transactions", "pcscf", "pcscf -> ue : 500", "pcscf -> ue : 500 | From: <tel:1>;tag=caller", "repeat the From"},
		{"sip.transactions", "pcscf", "pcscf -> ue : 500", "pcscf -> ue : 183 | From:\npcscf -> ue : 500", "the 183 to ue lacks one"},
		{"sip.transactions", "pcscf", "pcscf -> ue : 500", "pcscf -> ue : 183 | CSeq: 9 INVITE\npcscf -> ue : 500", "the 183 to ue does not"},
	}},
	{"resources are denied", nil, sent110 + "ecscf1 -> pcscf : 183\npcrf -> pcscf : RESOURCES DENIED" + rejected110 + cancelsBranch, []fault{
		{"pcscf.resources-denied", "pcscf", cancelsBranch, "", "not cancelled"},
		{"pcscf.resources-denied", "pcscf", rejected110, tellsUE("503"), "the UE got 503"},
	}},
	{"the user cancels", nil, sent110 + "ecscf1 -> pcscf -> ue : 180" + userCancels + cancelsBranch + tellsUE("487"), []fault{
		{"sip.transactions", "pcscf", cancelsBranch, "", "got no CANCEL"},
	}},
	{"an ACK after the BYE", nil, sent110 + `
		ecscf1 -> pcscf -> ue : 200
		ue -> pcscf -> ecscf1 : BYE
		ecscf1 -> pcscf -> ue : 200 BYE
		ue -> pcscf : ACK`, nil},
	{"a CANCEL crosses the 200", nil, sent110 + "ecscf1 -> pcscf -> ue : 180\necscf1 -> pcscf : 200" + userCancels + `
		pcscf -> ue : 200
		ue -> pcscf -> ecscf1 : ACK
		ue -> pcscf -> ecscf1 : BYE
		ecscf1 -> pcscf -> ue : 200 BYE`, nil},
}

func TestA2xxAfterAnErrorNeedsNoAckOnTCP(t *testing.T) {
	for transport, want := range map[flow.Transport]bool{flow.TCP: false, flow.UDP: true} {
		trace := play(tried112 + forwards(sos) + "wait 2s\npcscf -> ue : 408 | tag: own\nue -> pcscf : ACK | tag: own\necscf1 -> pcscf -> ue : 200")
		for i := range trace {
			trace[i].Transport = transport
		}
		findings := rules.Check(trace, example{}.givens())
		if slices.ContainsFunc(findings, func(f rules.Finding) bool { return f.Text == "the 200 from pcscf was not acknowledged" }) != want {
			t.Errorf("over %s: %s", transport, show(trace, findings))
		}
	}
}
