package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// expectHandedBack is for a call to 110 whose resources were denied. A P-CSCF that asks
// before it forwards has nothing to cancel, so only the UE's side is the same for all.
func expectHandedBack(trace flow.Trace) {
	GinkgoHelper()
	Expect(trace.Find(`
		pcscf -> ue : 380
			Contact: urn:service:sos.police
			xml.type: emergency
	`)).To(HaveLen(1))
	Expect(trace.Find("ue -> cs : EMERGENCY SETUP police")).To(HaveLen(1))
	Expect(trace.Find("pcscf -> ecscf1 : CANCEL")).To(HaveLen(len(trace.Find("pcscf -> ecscf1 : INVITE"))))
	Expect(trace.Find("pcscf -> ecscf2 : INVITE")).To(BeEmpty())
}

var _ = Describe("When a PCRF on Rx denies resources, the P-CSCF", Label("pcscf.resources-denied", "rx"), func() {
	inEveryRxWay(func(withPCRF testbed.Option) {
		It("answers 380 to a dialled number whose AAR is refused", func(ctx SpecContext) {
			bed := testbed.Start(ctx, withPCRF, testbed.Registered, testbed.EmergencyInCS, psapAnswersOfferEarly)
			bed.PCRF.Reject(5063)
			if testbed.NewLab(withPCRF).PCSCF.RxAAR == pcscf.OnAnswer {
				bed.Inject(faultOnLink(testbed.Drop, "psap -> ecscf1", "180")) // it would race with the refusal
			}

			bed.UE.Dial(ctx, "110", testbed.Until("pcrf -> pcscf : AAA 5063"), testbed.Until("pcscf -> ue : 380"))

			expectHandedBack(bed.Trace(ctx))
		})

		It("cancels a call whose bearer fails while it rings, and answers 380", func(ctx SpecContext) {
			bed := testbed.Start(ctx, withPCRF, testbed.Registered, testbed.EmergencyInCS, psapAnswersOfferEarly)
			bed.UE.Dial(ctx, "110", testbed.Until("pcscf -> ue : 180"), testbed.Until(aarForCall))

			bed.PCRF.FailBearer(ctx, testbed.Until("pcscf -> ue : 380"), testbed.Until(sessionEnded))

			trace := bed.Trace(ctx)
			expectHandedBack(trace)
			Expect(trace.Find("ecscf1 -> psap : CANCEL")).To(HaveLen(1))
		})

		It("lets a call to a URN go on", func(ctx SpecContext) {
			bed := testbed.Start(ctx, withPCRF, testbed.Registered)
			bed.NeedOwnPCSCF("do without a bearer, where another may end the call")
			bed.PCRF.Reject(5063)

			bed.UE.Send(ctx, "INVITE urn:service:sos")

			Expect(bed.Trace(ctx)).To(flow.Match(`ue -> pcscf -> ecscf1 -> psap : INVITE urn:service:sos`, psapAnswers))
		})
	})

	It("cancels a call whose refusal comes after the INVITE has gone on", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.WithPCRF, testbed.Registered, testbed.EmergencyInCS, testbed.Impatient, psapKeepsRinging)
		bed.NeedOwnPCSCF("ask on the offer, and not wait long")
		bed.PCRF.Reject(5063)
		bed.Inject(faultOnLink(testbed.Hold, "pcrf -> pcscf", "AAA"))

		bed.UE.Dial(ctx, "110", testbed.Until("pcscf -> ue : 180"))
		bed.Release(ctx)

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(`
			ue -> pcscf           : INVITE tel:110
			pcscf -> pcrf         : AAR
				Service-URN: sos.police
			pcscf -> ecscf1       : INVITE urn:service:sos.police
			ecscf1 -> pcscf -> ue : 180
			pcrf -> pcscf         : AAA 5063
			pcscf -> ue           : 380
			ue -> pcscf           : ACK
			pcscf -> ecscf1       : CANCEL
			ecscf1 -> pcscf       : 200 CANCEL
			ecscf1 -> pcscf       : 487
			pcscf -> ecscf1       : ACK
		`))
	})

	It("refuses an ordinary call, and not with 380", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.WithPCRF, testbed.Registered)
		bed.NeedOwnPCSCF("ask on the offer")
		bed.PCRF.Reject(5063)

		bed.UE.Send(ctx, "INVITE tel:+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf   : INVITE
			pcscf -> pcrf : AAR
				no Service-URN
			pcrf -> pcscf : AAA 5063
			pcscf -> ue   : 503
			ue -> pcscf   : ACK
		`))
	})
})
