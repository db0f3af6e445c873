package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A P-CSCF with Rx", Label("pcscf.rx-session", "rx"), func() {
	onEveryNetwork(func(network testbed.Option) {
		It("opens a session for a call's audio, and keeps it while the call lasts", func(ctx SpecContext) {
			bed := callPolice(ctx, testbed.WithPCRF, network)

			trace := bed.Trace(ctx)
			Expect(trace).To(flow.Match(policeAnswer))
			Expect(trace.Find("pcrf -> pcscf : AAA 2001")).NotTo(BeEmpty())
			Expect(trace.Find("pcscf -> pcrf : STR")).To(BeEmpty())
		})
	})

	inEveryRxWay(func(withPCRF testbed.Option) {
		It("ends the session when the caller hangs up", func(ctx SpecContext) {
			bed := callPolice(ctx, withPCRF)

			bed.UE.HangUp(ctx, testbed.Until(sessionEnded))

			Expect(bed.Trace(ctx)).To(flow.Match(policeAnswer, ueHangsUp, sessionEnds))
		})

		It("ends the session when the PSAP hangs up", func(ctx SpecContext) {
			bed := callPolice(ctx, withPCRF)

			bed.PSAP.HangUp(ctx, testbed.Until(sessionEnded))

			Expect(bed.Trace(ctx)).To(flow.Match(policeAnswer, `
				psap -> ecscf1 -> pcscf -> ue : BYE
				ue -> pcscf -> ecscf1 -> psap : 200 BYE
			`, sessionEnds))
		})

		It("ends the session when the caller gives up", func(ctx SpecContext) {
			bed := testbed.Start(ctx, withPCRF, testbed.Registered, psapAnswersOfferEarly)
			ringPSAP(ctx, bed, "tel:110")

			bed.UE.HangUp(ctx, testbed.Until(sessionEnded))

			Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(`
				ue -> pcscf -> ecscf1 : INVITE
				ecscf1 -> pcscf -> ue : 183
				ecscf1 -> pcscf -> ue : 180
				ue -> pcscf           : CANCEL
				pcscf -> ue           : 200 CANCEL
				pcscf -> ecscf1       : CANCEL
				ecscf1 -> pcscf       : 200 CANCEL
				ecscf1 -> pcscf       : 487
				pcscf -> ecscf1       : ACK
				~ pcscf -> ue         : 487
				~ ue -> pcscf         : ACK
			`, sessionEnds))
		})

		It("leaves no session behind a call that the E-CSCF refuses", func(ctx SpecContext) {
			bed := testbed.Start(ctx, withPCRF, testbed.Registered)
			bed.ECSCF(1).Reject(486)

			bed.UE.Send(ctx, "INVITE urn:service:sos")
			if len(bed.Trace(ctx).Find(aarForCall)) > 0 { // one that asks only on the answer has none
				bed.Await(ctx, sessionEnded)
			}

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf -> ecscf1 : INVITE urn:service:sos
				ecscf1 -> pcscf       : 486
				pcscf -> ecscf1       : ACK
				pcscf -> ue           : 486
				ue -> pcscf           : ACK
			`))
		})

		It("gives an ordinary call a session", func(ctx SpecContext) {
			bed := testbed.Start(ctx, withPCRF, testbed.Registered)
			bed.UE.Dial(ctx, "+15550109999")
			bed.Await(ctx, aarForCall)

			bed.UE.HangUp(ctx, testbed.Until(sessionEnded))

			Expect(bed.Trace(ctx)).To(flow.Match(`ue -> pcscf -> scscf : INVITE`, calleeAnswers, `
				ue -> pcscf -> scscf : BYE
				scscf -> pcscf -> ue : 200 BYE
			`, sessionEnds))
		})

		It("gives a call back a session of its own", func(ctx SpecContext) {
			bed := callPolice(ctx, withPCRF)
			bed.UE.HangUp(ctx, testbed.Until(sessionEnded))

			bed.PSAP.CallBack(ctx, testbed.Until(aarForCall), testbed.Until("pcscf -> ue : ACK"))
			bed.PSAP.HangUp(ctx, testbed.Until(sessionEnded))

			Expect(bed.Trace(ctx).Find(sessionEnded)).To(HaveLen(2))
		})

		It("ends only the session of the call that is over", func(ctx SpecContext) {
			bed := callPolice(ctx, withPCRF, func(l *testbed.Lab) { l.Phones = 2 })
			bed.Phone("ue2").Dial(ctx, "112", testbed.Until(aarForCall), testbed.Until("ue2 -> user : CONNECTED"))

			bed.UE.HangUp(ctx, testbed.Until(sessionEnded))

			trace := bed.Trace(ctx)
			Expect(trace.Of("ue").Find("pcscf -> pcrf : STR")).To(HaveLen(1))
			Expect(trace.Of("ue2").Find(aarForCall)).NotTo(BeEmpty())
			Expect(trace.Of("ue2").Find("pcscf -> pcrf : STR")).To(BeEmpty())
		})
	})

	It("ends the session of a registration with that registration", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.WithPCRF, func(l *testbed.Lab) { l.PCSCF.RxRegistration, l.SCSCF.ListRemoved = true, true })

		bed.UE.Register(ctx)
		bed.UE.Reregister(ctx)
		bed.UE.Deregister(ctx)

		trace := bed.Trace(ctx)
		Expect(trace.Find("pcscf -> pcrf : AAR\nFlow-Usage: AF_SIGNALLING")).To(HaveLen(1))
		Expect(trace.Find(sessionEnded)).To(HaveLen(1))
	})
})
