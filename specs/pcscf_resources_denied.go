package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("When the PCRF denies resources, the P-CSCF", Label("pcscf.resources-denied"), func() {
	It("cancels a call to a dialled number and answers 380", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.EmergencyInCS, psapKeepsRinging)

		bed.UE.Dial(ctx, "110", testbed.Until("pcscf -> ue : 180"))
		bed.DenyResources(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf                   : INVITE tel:110
			pcscf -> ecscf1 -> psap       : INVITE urn:service:sos.police
			psap -> ecscf1 -> pcscf -> ue : 180
			pcrf -> pcscf                 : RESOURCES DENIED
			pcscf -> ue                   : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf                   : ACK
			ue -> cs                      : EMERGENCY SETUP police
			pcscf -> ecscf1               : CANCEL
			ecscf1 -> pcscf               : 200 CANCEL
			ecscf1 -> pcscf               : 487
			pcscf -> ecscf1               : ACK
			ecscf1 -> psap                : CANCEL
			psap -> ecscf1                : 200 CANCEL
			psap -> ecscf1                : 487
			ecscf1 -> psap                : ACK
		`))
	})

	It("cancels at the E-CSCF that it has failed over to", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.EmergencyInCS, psapKeepsRinging)
		bed.ECSCF(1).Reject(480)

		bed.UE.Dial(ctx, "110", testbed.Until("pcscf -> ue : 180"))
		bed.DenyResources(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf                   : INVITE tel:110
			pcscf -> ecscf1               : INVITE urn:service:sos.police
			ecscf1 -> pcscf               : 480
			pcscf -> ecscf1               : ACK
			pcscf -> ecscf2 -> psap       : INVITE urn:service:sos.police
			psap -> ecscf2 -> pcscf -> ue : 180
			pcrf -> pcscf                 : RESOURCES DENIED
			pcscf -> ue                   : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf                   : ACK
			ue -> cs                      : EMERGENCY SETUP police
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

	It("keeps its CANCEL until the E-CSCF has responded", Label("sip.transactions"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.EmergencyInCS, psapKeepsRinging)
		bed.Inject(faultOnLink(testbed.Hold, "ecscf1 -> pcscf", "1xx"))

		bed.UE.Dial(ctx, "110", testbed.Until("psap -> ecscf1 : 180"))
		bed.DenyResources(ctx, testbed.Until("ue -> user : HANDED TO CS"))
		bed.Release(ctx)

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(`
			ue -> pcscf             : INVITE tel:110
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police
			psap -> ecscf1          : 180
			pcrf -> pcscf           : RESOURCES DENIED
			pcscf -> ue             : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf             : ACK
			ue -> cs                : EMERGENCY SETUP police
			ecscf1 -> pcscf         : 100
			~ ecscf1 -> pcscf       : 180
			pcscf -> ecscf1         : CANCEL
			ecscf1 -> pcscf         : 200 CANCEL
			ecscf1 -> pcscf         : 487
			pcscf -> ecscf1         : ACK
			ecscf1 -> psap          : CANCEL
			psap -> ecscf1          : 200 CANCEL
			psap -> ecscf1          : 487
			ecscf1 -> psap          : ACK
		`))
		Expect(trace.Find("pcscf -> ecscf1 : CANCEL")[0].Seq).To(BeNumerically(">", trace.Find("ecscf1 -> pcscf : 100")[0].Seq))
	})

	It("lets a call to a URN go on", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, psapKeepsRinging)

		bed.UE.Send(ctx, "INVITE urn:service:sos", testbed.Until("pcscf -> ue : 180"))
		bed.DenyResources(ctx, testbed.Until("pcrf -> pcscf : RESOURCES DENIED"))
		bed.PSAP.Answer(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
		`, psapAnswers, "pcrf -> pcscf : RESOURCES DENIED"))
	})

	It("leaves an answered call standing", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Dial(ctx, "110")
		bed.DenyResources(ctx)
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police
		`, psapAnswers, "pcrf -> pcscf : RESOURCES DENIED", ueHangsUp))
	})
})
