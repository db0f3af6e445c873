package specs

import (
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("After malformed datagrams", Label("sip.transactions"), func() {
	const sound = "MESSAGE urn:service:sos SIP/2.0\nVia: SIP/2.0/UDP {scscf};branch=z9hG4bKbad;rport\nMax-Forwards: 70\n" +
		"From: <sip:bad@ue.invalid>;tag=1\nTo: <urn:service:sos>\nCall-ID: bad@ue.invalid\nCSeq: 1 MESSAGE\nContent-Length: 0\n\n"
	with := func(right, wrong string) string { return strings.Replace(sound, right, wrong, 1) }

	// These hold too little to address a response, or are responses.
	unanswerable := []string{
		"\x00\x01\x02\x7f ünreadable",
		"INVITE",
		"INVITE urn:service:sos SIP/2.0\n\n",
		strings.Repeat("A", 9000),
		"SIP/2.0 200 OK\nCall-ID: bad@ue.invalid\n\n",
		with("MESSAGE urn:service:sos SIP/2.0", "SIP/2.0 99999 Odd"),
	}
	answerable := []string{
		with("CSeq: 1 MESSAGE", "CSeq: one MESSAGE"),
		with("CSeq: 1 MESSAGE", "CSeq: 2 INVITE"),
		with("From: <sip:bad@ue.invalid>;tag=1\n", ""),
		with("1 MESSAGE\nContent-Length: 0", "3 MESSAGE\nContent-Length: 500"),
		with("1 MESSAGE\nContent-Length: 0", "4 MESSAGE\nContent-Length: -1"),
	}

	DescribeTable("a good call goes through", func(ctx SpecContext, from, to string) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.ECSCF.LRF, l.LRF.PSAPs = true, []flow.Node{"psap"} })
		sent, nothing, refusal := from+" -> "+to+" : *", "", to+" -> "+from+" : 400"
		if to == "pcscf" {
			// Another P-CSCF may refuse what it cannot read, or drop it.
			refusal = "? pcscf -> " + from + " : 4xx"
			nothing = refusal
		}

		var lines []string
		for _, text := range unanswerable {
			bed.Node(flow.Node(from)).SendBytesTo(ctx, flow.Node(to), text)
			lines = append(lines, sent, nothing)
		}
		for _, text := range answerable {
			bed.Node(flow.Node(from)).SendBytesTo(ctx, flow.Node(to), text)
			lines = append(lines, sent, refusal)
		}
		bed.UE.Dial(ctx, "112")

		trace := bed.Trace(ctx)
		ecscf := servingECSCF(trace)
		Expect(trace).To(flow.Match(strings.Join(lines, "\n"), registered(viaSCSCF),
			"ue -> pcscf -> "+ecscf+" -> lrf : INVITE urn:service:sos", refused(ecscf+" -> lrf", 300),
			ecscf+" -> psap : INVITE urn:service:sos", answered("ue -> pcscf -> "+ecscf+" -> psap")))
	}, EntryDescription("%[2]s"),
		Entry(nil, "scscf", "ue"),
		Entry(nil, "scscf", "pcscf"),
		Entry(nil, "scscf", "ecscf1"),
		Entry(nil, "scscf", "lrf"),
		Entry(nil, "scscf", "psap"),
		Entry(nil, "psap", "scscf"),
	)
})
