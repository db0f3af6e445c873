package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A provisional response", Label("sip.extensions"), func() {
	It("is reliable if the INVITE requires that, and each waits for the PRACK of the one before", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM, func(l *testbed.Lab) { l.PSAP.EarlyMedia = []string{"sendonly"} })

		bed.UE.Send(ctx, "INVITE urn:service:sos\nRequire: 100rel")

		trace := bed.Trace(ctx)
		Expect(trace.Find("pcscf -> ue : 180\nRequire ~ 100rel")).NotTo(BeEmpty())
		Expect(at("psap", trace)).To(flow.Match(`
			ecscf1 -> psap : INVITE
			psap -> ecscf1 : 183
				Require: 100rel
				RSeq: 1
			ecscf1 -> psap : PRACK
			psap -> ecscf1 : 200 PRACK
			psap -> ecscf1 : 180
				Require: 100rel
				RSeq: 2
			ecscf1 -> psap : PRACK
			psap -> ecscf1 : 200 PRACK
			psap -> ecscf1 : 200 INVITE
				Allow ~ PRACK
			ecscf1 -> psap : ACK
		`))
	})

	It("to a re-INVITE is reliable if that requires it", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM)
		bed.NeedOwnPCSCF("leave the PRACK to the callee")
		bed.UE.Dial(ctx, "112")

		bed.UE.SendInDialog(ctx, "INVITE\nRequire: 100rel\nAnswer-Mode: Manual\n"+withSDP("{sdp}"), testbed.Until("pcscf -> ue : 200 PRACK"))
		bed.PSAP.Answer(ctx)

		Expect(bed.Trace(ctx).Find("ue -> pcscf : PRACK\nRAck: 1 2 INVITE")).NotTo(BeEmpty())
	})

	It("is not reliable for a caller who has preconditions and no 100rel", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM)
		bed.NeedOwnPCSCF("leave Supported as it is")

		bed.UE.Send(ctx, literalInvite("urn:service:sos", "Supported: precondition", withSDP("{sdp}\na=curr:qos local none\na=des:qos mandatory local sendrecv")))

		Expect(at("psap", bed.Trace(ctx))).To(flow.Match(`
			ecscf1 -> psap : INVITE
			psap -> ecscf1 : 180
				no RSeq
			psap -> ecscf1 : 200 INVITE
				sdp !~ a=des
			ecscf1 -> psap : ACK
		`))
	})

	It("whose RSeq is out of turn gets no PRACK from the UE", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Handset, testbed.NoSIM, psapKeepsRinging)
		bed.NeedOwnPCSCF("leave RSeq as it is")
		amend(bed, "psap -> ecscf1", "182", "Require: 100rel\nRSeq: 4")
		bed.UE.Dial(ctx, "112", testbed.Until("pcscf -> ue : 180"))

		bed.PSAP.SendInDialog(ctx, "183\nRequire: 100rel", testbed.Until("pcscf -> ue : 200 PRACK"))
		bed.PSAP.SendInDialog(ctx, "182", testbed.Until("pcscf -> ue : 182"))
		bed.PSAP.SendInDialog(ctx, "181\nRequire: 100rel", testbed.Until("pcscf -> ue : 181"))
		bed.PSAP.Answer(ctx)

		pracks := bed.Trace(ctx).Folded().Find("ue -> pcscf : PRACK")
		Expect(pracks).To(HaveLen(2))
		Expect(pracks[1].Header("RAck")).To(ConsistOf("3 1 INVITE"))
	})

	It("that the callee never sent reliably has its PRACK refused with 481", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Handset, testbed.NoSIM, psapKeepsRinging)
		bed.NeedOwnPCSCF("leave the PRACK to the callee")
		amend(bed, "psap -> ecscf1", "180", "Require: 100rel\nRSeq: 9")

		bed.UE.Dial(ctx, "112", testbed.Until("pcscf -> ue : 2xx PRACK\npcscf -> ue : 4xx PRACK"))
		bed.PSAP.Answer(ctx)

		Expect(bed.Trace(ctx).Find("psap -> ecscf1 : 481 PRACK")).NotTo(BeEmpty())
	})
})
