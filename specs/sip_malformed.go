package specs

import (
	"fmt"
	"slices"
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

	sendAllAndDial := func(ctx SpecContext, from, to flow.Node) flow.Trace {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.ECSCF.LRF, l.LRF.PSAPs = true, []flow.Node{"psap"} })
		for _, text := range slices.Concat(unanswerable, answerable) {
			bed.Node(from).SendBytesTo(ctx, to, text)
		}
		bed.UE.Dial(ctx, "112")
		return bed.Trace(ctx)
	}
	// Its value is the E-CSCF that serves the call.
	const goodCall = ueRegisters + `
		ue -> pcscf -> %[1]s -> lrf  : INVITE urn:service:sos
		lrf -> %[1]s                 : 300
		%[1]s -> lrf                 : ACK
		%[1]s -> psap                : INVITE urn:service:sos
		psap -> %[1]s -> pcscf -> ue : 180
		psap -> %[1]s -> pcscf -> ue : 200 INVITE
		ue -> pcscf -> %[1]s -> psap : ACK`

	DescribeTable("a good call goes through", func(ctx SpecContext, from, to string) {
		trace := sendAllAndDial(ctx, flow.Node(from), flow.Node(to))

		Expect(trace).To(flow.Match(
			strings.Repeat(fmt.Sprintf(`
				%s -> %s : *`, from, to), len(unanswerable)),
			strings.Repeat(fmt.Sprintf(`
				%[1]s -> %[2]s : *
				%[2]s -> %[1]s : 400`, from, to), len(answerable)),
			fmt.Sprintf(goodCall, servingECSCF(trace))))
	}, EntryDescription("%[2]s"),
		Entry(nil, "scscf", "ue"),
		Entry(nil, "scscf", "ecscf1"),
		Entry(nil, "scscf", "lrf"),
		Entry(nil, "scscf", "psap"),
		Entry(nil, "psap", "scscf"),
	)

	// Another P-CSCF may refuse what it cannot read, or drop it.
	It("a good call goes through pcscf", func(ctx SpecContext) {
		trace := sendAllAndDial(ctx, "scscf", "pcscf")

		Expect(trace).To(flow.Match(
			strings.Repeat(`
				scscf -> pcscf   : *
				? pcscf -> scscf : 4xx`, len(unanswerable)+len(answerable)),
			fmt.Sprintf(goodCall, servingECSCF(trace))))
	})
})
