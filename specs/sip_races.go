package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A hang-up", Label("sip.transactions"), func() {
	const rings = `
		ue -> pcscf                   : INVITE tel:110
		pcscf -> ecscf1 -> psap       : INVITE urn:service:sos.police
		psap -> ecscf1 -> pcscf -> ue : 180`
	// The UE ends an answer that came too late, unless the P-CSCF does so itself.
	const answerIsEnded = `
		? pcscf -> ue           : 200 INVITE
		? ue -> pcscf           : ACK
		? ue -> pcscf           : BYE
		pcscf -> ecscf1 -> psap : ACK
		pcscf -> ecscf1 -> psap : BYE
		psap -> ecscf1 -> pcscf : 200 BYE
		? pcscf -> ue           : 200 BYE`

	// A P-CSCF may end the INVITE with a 487 of its own, without waiting for its branch.
	Describe("whose CANCEL crosses the 200 leaves no call standing, on the link", func() {
		hangUpWhileHolding := func(ctx SpecContext, link string) *testbed.Bed {
			bed := testbed.Start(ctx, testbed.Registered)
			bed.Inject(faultOnLink(testbed.Hold, link, "200 INVITE"))
			bed.UE.Dial(ctx, "110", testbed.Until("ue -> user : RINGING"), testbed.Until("psap -> ecscf1 : 200"))
			bed.UE.HangUp(ctx, testbed.Until(link+" : 200 CANCEL"))
			bed.Release(ctx)
			return bed
		}

		It("ue -> pcscf", func(ctx SpecContext) {
			bed := hangUpWhileHolding(ctx, "pcscf -> ue")

			Expect(bed.Trace(ctx)).To(flow.Match(rings, `
				~ psap -> ecscf1 -> pcscf : 200 INVITE
				ue -> pcscf               : CANCEL
				pcscf -> ue               : 200 CANCEL
				? pcscf -> ecscf1         : CANCEL
				? ecscf1 -> pcscf         : 200 CANCEL
				? pcscf -> ue             : 487
				? ue -> pcscf             : ACK`,
				answerIsEnded))
		})

		It("pcscf -> ecscf1", func(ctx SpecContext) {
			bed := hangUpWhileHolding(ctx, "ecscf1 -> pcscf")

			Expect(bed.Trace(ctx)).To(flow.Match(rings, `
				~ psap -> ecscf1 -> pcscf : 200 INVITE
				ue -> pcscf               : CANCEL
				pcscf -> ue               : 200 CANCEL
				pcscf -> ecscf1           : CANCEL
				ecscf1 -> pcscf           : 200 CANCEL
				? pcscf -> ue             : 487
				? ue -> pcscf             : ACK`,
				answerIsEnded))
		})
	})

	It("whose CANCEL crosses the 200 at the PSAP leaves no call standing", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.Inject(faultOnLink(testbed.Hold, "psap -> ecscf1", "200 INVITE"))

		bed.UE.Dial(ctx, "110", testbed.Until("ue -> user : RINGING"))
		bed.UE.HangUp(ctx, testbed.Until("psap -> ecscf1 : 200 CANCEL"))
		bed.Release(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(rings, `
			ue -> pcscf             : CANCEL
			pcscf -> ue             : 200 CANCEL
			? pcscf -> ue           : 487
			? ue -> pcscf           : ACK
			pcscf -> ecscf1 -> psap : CANCEL
			ecscf1 -> pcscf         : 200 CANCEL
			psap -> ecscf1          : 200 CANCEL
			psap -> ecscf1 -> pcscf : 200 INVITE`,
			answerIsEnded))
	})

	It("by the PSAP waits for the ACK of its answer", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.Inject(faultOnLink(testbed.Hold, "ecscf1 -> psap", "ACK"))

		bed.UE.Send(ctx, "INVITE tel:110", testbed.Until("pcscf -> ecscf1 : ACK"))
		bed.PSAP.HangUp(ctx, testbed.NoWait)
		bed.Release(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf                   : INVITE tel:110
			pcscf -> ecscf1 -> psap       : INVITE urn:service:sos.police
			psap -> ecscf1 -> pcscf -> ue : 180
			psap -> ecscf1 -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> ecscf1 -> psap : ACK
			psap -> ecscf1 -> pcscf -> ue : BYE
			ue -> pcscf -> ecscf1 -> psap : 200 BYE
		`))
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
		bed.ECSCF(1).Silence()

		bed.UE.Dial(ctx, "110", testbed.Until("pcscf -> ecscf1 : INVITE"))
		bed.UE.HangUp(ctx)

		trace := bed.Trace(ctx)
		if len(trace.Find("pcscf -> ue : 100")) == 0 {
			bed.NeedOwnPCSCF("send the 100 Trying without which a UE cannot cancel")
		}
		Expect(trace).To(flow.Match(`
			ue -> pcscf       : INVITE tel:110
			pcscf -> ecscf1   : INVITE urn:service:sos.police
			? pcscf -> ecscf1 : CANCEL
			ue -> pcscf       : CANCEL
			pcscf -> ue       : 200 CANCEL
			pcscf -> ue       : 4xx INVITE
			ue -> pcscf       : ACK
		`))
	})

	It("that crosses a 480 ends the failover", Label("pcscf.failover"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, psapKeepsRinging)
		bed.Inject(faultOnLink(testbed.Hold, "ecscf1 -> pcscf", "480"))

		bed.UE.Dial(ctx, "110", testbed.Until("ue -> user : RINGING"))
		bed.PSAP.HangUp(ctx, testbed.Until("ecscf1 -> psap : ACK"))
		bed.UE.HangUp(ctx, testbed.Until("ecscf1 -> pcscf : 200 CANCEL"))
		bed.Release(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(rings, `
			psap -> ecscf1  : 480
			ecscf1 -> psap  : ACK
			ue -> pcscf     : CANCEL
			pcscf -> ue     : 200 CANCEL
			pcscf -> ue     : 4xx
			ue -> pcscf     : ACK
			pcscf -> ecscf1 : CANCEL
			ecscf1 -> pcscf : 200 CANCEL
			ecscf1 -> pcscf : 480
			pcscf -> ecscf1 : ACK
		`))
	})

	It("after a failover cancels the open branch, and no other", Label("pcscf.failover"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, psapKeepsRinging)
		bed.ECSCF(1).Reject(480)

		bed.UE.Dial(ctx, "110", testbed.Until("ue -> user : RINGING"))
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf                   : INVITE tel:110
			pcscf -> ecscf1               : INVITE urn:service:sos.police
			ecscf1 -> pcscf               : 480
			pcscf -> ecscf1               : ACK
			pcscf -> ecscf2 -> psap       : INVITE
			psap -> ecscf2 -> pcscf -> ue : 180
			ue -> pcscf                   : CANCEL
			pcscf -> ue                   : 200 CANCEL
			pcscf -> ue                   : 487
			ue -> pcscf                   : ACK
			pcscf -> ecscf2               : CANCEL
			ecscf2 -> pcscf               : 200 CANCEL
			ecscf2 -> pcscf               : 487
			pcscf -> ecscf2               : ACK
			ecscf2 -> psap                : CANCEL
			psap -> ecscf2                : 200 CANCEL
			psap -> ecscf2                : 487
			ecscf2 -> psap                : ACK
		`))
	})
})
