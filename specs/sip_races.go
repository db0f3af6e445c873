package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A hang-up", Label("sip.transactions"), func() {
	const (
		invited   = "ue -> pcscf : INVITE tel:110\npcscf -> ecscf1 -> psap : INVITE urn:service:sos.police"
		cancelled = "ue -> pcscf : CANCEL\npcscf -> ue : 200 CANCEL"
	)

	// A P-CSCF may end the INVITE with a 487 of its own, without waiting for its branch.
	DescribeTable("whose CANCEL crosses the 200 leaves no call standing, on the link", func(ctx SpecContext, link, cancels string) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.Inject(faultOnLink(testbed.Hold, back(link), "200 INVITE"))

		bed.UE.Dial(ctx, "110", testbed.Until("ue -> user : RINGING"), testbed.Until("psap -> ecscf1 : 200"))
		bed.UE.HangUp(ctx, testbed.Until(back(link)+" : 200 CANCEL"))
		bed.Release(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(invited, back(viaFirst)+" : 180", "~ psap -> ecscf1 -> pcscf : 200 INVITE", cancelled, cancels, `
			? pcscf -> ue : 487
			? ue -> pcscf : ACK`,
			surplusAnswerEnded("psap")))
	}, EntryDescription("%[1]s"),
		Entry(nil, "ue -> pcscf", "? pcscf -> ecscf1 : CANCEL\n? ecscf1 -> pcscf : 200 CANCEL"),
		Entry(nil, "pcscf -> ecscf1", "pcscf -> ecscf1 : CANCEL\necscf1 -> pcscf : 200 CANCEL"),
	)

	It("whose CANCEL crosses the 200 at the PSAP leaves no call standing", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.Inject(faultOnLink(testbed.Hold, "psap -> ecscf1", "200 INVITE"))

		bed.UE.Dial(ctx, "110", testbed.Until("ue -> user : RINGING"))
		bed.UE.HangUp(ctx, testbed.Until("psap -> ecscf1 : 200 CANCEL"))
		bed.Release(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(invited, back(viaFirst)+" : 180", cancelled, `
			? pcscf -> ue           : 487
			? ue -> pcscf           : ACK
			pcscf -> ecscf1 -> psap : CANCEL
			ecscf1 -> pcscf         : 200 CANCEL
			psap -> ecscf1          : 200 CANCEL
			psap -> ecscf1 -> pcscf : 200 INVITE`,
			surplusAnswerEnded("psap")))
	})

	It("by the PSAP waits for the ACK of its answer", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.Inject(faultOnLink(testbed.Hold, "ecscf1 -> psap", "ACK"))

		bed.UE.Send(ctx, "INVITE tel:110", testbed.Until("pcscf -> ecscf1 : ACK"))
		bed.PSAP.HangUp(ctx, testbed.NoWait)
		bed.Release(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(invited, answered(viaFirst), hungUp(back(viaFirst))))
	})

	It("by the PSAP that crosses the re-INVITE for audio ends the call", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.UE.Preconditions, l.PSAP.Preconditions = "used", "unsupported" })
		bed.Inject(testbed.Fault{Action: testbed.Hold, From: "ue", To: "pcscf", Message: "INVITE sip:*"})

		bed.UE.Dial(ctx, "110", testbed.Until("ecscf1 -> psap : ACK"))
		bed.PSAP.HangUp(ctx, testbed.Until("ecscf1 -> psap : 200 BYE"))
		bed.Release(ctx)

		trace := bed.Trace(ctx)
		Expect(trace.Find("pcscf -> ue : 4xx INVITE")).To(HaveLen(1), trace.Ladder())
		Expect(trace.Find("ue -> user : FAILED")).To(HaveLen(1), trace.Ladder())
	})

	It("while the first E-CSCF is silent ends the failover", Label("pcscf.failover"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		try := failWith(bed, "ecscf1", silent)

		bed.UE.Dial(ctx, "110", testbed.Until("pcscf -> ecscf1 : INVITE"))
		bed.UE.HangUp(ctx)

		trace := bed.Trace(ctx)
		if len(trace.Find("pcscf -> ue : 100")) == 0 {
			bed.NeedOwnPCSCF("send the 100 Trying without which a phone cannot cancel")
		}
		Expect(trace).To(flow.Match("ue -> pcscf : INVITE tel:110", try, `
			ue -> pcscf : CANCEL
			pcscf -> ue : 200 CANCEL
			pcscf -> ue : 4xx INVITE
			ue -> pcscf : ACK
		`))
	})

	It("that crosses a 480 ends the failover", Label("pcscf.failover"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, psapKeepsRinging)
		bed.Inject(faultOnLink(testbed.Hold, "ecscf1 -> pcscf", "480"))

		bed.UE.Dial(ctx, "110", testbed.Until("ue -> user : RINGING"))
		bed.PSAP.HangUp(ctx, testbed.Until("ecscf1 -> psap : ACK"))
		bed.UE.HangUp(ctx, testbed.Until("ecscf1 -> pcscf : 200 CANCEL"))
		bed.Release(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(invited, back(viaFirst)+" : 180", refused("ecscf1 -> psap", 480), cancelled, `
			pcscf -> ue     : 4xx
			ue -> pcscf     : ACK
			pcscf -> ecscf1 : CANCEL
			ecscf1 -> pcscf : 200 CANCEL`,
			refused("pcscf -> ecscf1", 480)))
	})

	It("after a failover cancels the open branch, and no other", Label("pcscf.failover"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, psapKeepsRinging)
		try := failWith(bed, "ecscf1", 480)

		bed.UE.Dial(ctx, "110", testbed.Until("ue -> user : RINGING"))
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf : INVITE tel:110", try,
			"pcscf -> ecscf2 -> psap : INVITE", back(viaSecond)+" : 180", cancelledHopByHop(viaSecond)))
	})
})
