package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A vehicle's eCall", Label(headline, "ue.ecall", "psap.ecall"), func() {
	onEveryNetwork(func(network testbed.Option) {
		It("registers for emergency, and reaches the PSAP with its MSD", Label("ue.emergency-registration", "pcscf.emergency-registered"), func(ctx SpecContext) {
			// The padding has the bytes at which code for text stops.
			bed := testbed.Start(ctx, network, testbed.AtHome, sendsMSD(publishedMSD+"000D0A0D0A2D2D0A"))

			bed.UE.ECall(ctx, ue.Automatic)
			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency + `
				ue -> pcscf -> ecscf1 -> psap : INVITE urn:service:sos.ecall.automatic
					msd.vin: ECALLEXAMPLE02020
				psap -> ecscf1 -> pcscf -> ue : 180
				psap -> ecscf1 -> pcscf -> ue : 200 INVITE
					control.received: true
				ue -> pcscf -> ecscf1 -> psap : ACK` + ueHangsUp))
		})

		DescribeTable("keeps its URN and its MSD through a failover after", Label("pcscf.failover", "pcscf.urn", "pcscf.location-intact"), func(ctx SpecContext, fail func(testbed.Node), failure string) {
			bed := testbed.Start(ctx, network, testbed.AtHome, testbed.Registered, testbed.ReusingRegistration, testbed.Impatient, sendsMSD(publishedMSD))
			fail(bed.ECSCF(1))

			bed.UE.ECall(ctx, ue.Automatic)
			bed.PSAP.RequestMSD(ctx)
			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf -> ecscf1         : INVITE urn:service:sos.ecall.automatic
				` + failure + `
				pcscf -> ecscf2 -> psap       : INVITE urn:service:sos.ecall.automatic
					Call-Info ~ purpose=EmergencyCallData.eCall.MSD
					msd.vin: ECALLEXAMPLE02020
					msd.position: 52.22123 5.2387
				psap -> ecscf2 -> pcscf -> ue : 180
				psap -> ecscf2 -> pcscf -> ue : 200 INVITE
					control.received: true
				ue -> pcscf -> ecscf2 -> psap : ACK
				psap -> ecscf2 -> pcscf -> ue : INFO
				ue -> pcscf -> ecscf2 -> psap : 200 INFO
				ue -> pcscf -> ecscf2 -> psap : INFO
					msd.id: 2
				psap -> ecscf2 -> pcscf -> ue : 200 INFO
				ue -> pcscf -> ecscf2 -> psap : BYE
				psap -> ecscf2 -> pcscf -> ue : 200 BYE
			`))
		},
			Entry("a 480", func(n testbed.Node) { n.Reject(480) }, "ecscf1 -> pcscf : 480\npcscf -> ecscf1 : ACK"),
			Entry("silence", testbed.Node.Silence, "? pcscf -> ecscf1 : CANCEL"),
		)

		DescribeTable("gets a 380 that names its kind if a roamer sends it to the home P-CSCF:", Label("pcscf.roaming-380", "pcscf.380-contact"), func(ctx SpecContext, urn string) {
			bed := testbed.Start(ctx, network, testbed.Roaming, testbed.Registered)

			bed.UE.Send(ctx, literalInvite(urn,
				"Call-Info: <cid:msd@ue.invalid>;purpose=EmergencyCallData.eCall.MSD",
				"Content-Type: multipart/mixed;boundary=part", "",
				"--part", "Content-Type: application/sdp", "", "{sdp}", "",
				"--part", "Content-Type: application/EmergencyCallData.eCall.MSD", "Content-ID: <msd@ue.invalid>",
				"Content-Disposition: by-reference;handling=optional", "", "{hex "+publishedMSD+"}",
				"--part--"))

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf : INVITE %[1]s
					msd.vin: ECALLEXAMPLE02020
				pcscf -> ue : 380
					Contact: %[1]s
					xml.type: emergency
				ue -> pcscf : ACK
			`, urn)))
		}, EntryDescription("%s"), Entry(nil, "urn:service:sos.ecall.manual"), Entry(nil, "urn:service:sos.ecall.automatic"))

		It("gets the E-CSCF's error, with no failover, and goes on in CS", Label("pcscf.error-urn", "ue.reattempt"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, network, testbed.Registered, testbed.ReusingRegistration, testbed.WithCS)
			bed.ECSCF(1).Reject(486)

			bed.UE.ECall(ctx, ue.Manual)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf -> ecscf1 : INVITE urn:service:sos.ecall.manual
					msd.activation: manual
				ecscf1 -> pcscf       : 486
				pcscf -> ecscf1       : ACK
				pcscf -> ue           : 486
				ue -> pcscf           : ACK
				ue -> cs              : EMERGENCY SETUP ecall.manual
			`))
		})

		It("is offered to every E-CSCF before it goes on in CS", Label("pcscf.exhausted", "pcscf.exhausted-urn"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, network, testbed.Registered, testbed.ReusingRegistration, testbed.WithCS)
			bed.ECSCF(1).Reject(480)
			bed.ECSCF(2).Reject(480)

			bed.UE.ECall(ctx, ue.Automatic)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf -> ecscf1 : INVITE urn:service:sos.ecall.automatic
				ecscf1 -> pcscf       : 480
				pcscf -> ecscf1       : ACK
				pcscf -> ecscf2       : INVITE urn:service:sos.ecall.automatic
					msd.vin: TESTCAR0000000001
				ecscf2 -> pcscf       : 480
				pcscf -> ecscf2       : ACK
				pcscf -> ue           : *
					no xml.type
				ue -> pcscf           : ACK
				ue -> cs              : EMERGENCY SETUP ecall.automatic
			`))
		})
	})

	It("registers for emergency after a 380 that asks for that, and sends its MSD again", Label("pcscf.local-policy", "ue.380-ps"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, func(l *testbed.Lab) { l.PCSCF.Local = pcscf.Reject })

		bed.UE.ECall(ctx, ue.Automatic)
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE urn:service:sos.ecall.automatic
			pcscf -> ue : 380
				Contact: urn:service:sos.ecall.automatic
			ue -> pcscf : ACK` + ueRegistersForEmergency + `
			ue -> pcscf -> ecscf1 -> psap : INVITE urn:service:sos.ecall.automatic
				msd.vin: TESTCAR0000000001` + psapAnswers + ueHangsUp))
	})

	DescribeTable("gets a 380 that names its kind where eCalls are not served, and goes on in CS:", Label("pcscf.unsupported", "pcscf.380-contact"), func(ctx SpecContext, activation ue.Activation) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, testbed.WithCS, func(l *testbed.Lab) {
			l.PCSCF.UnservedServices, l.PCSCF.Action = pcscf.Services{"urn:service:sos.ecall"}, pcscf.Never
		})

		bed.UE.ECall(ctx, activation)

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE urn:service:sos.ecall.%[1]s
			pcscf -> ue : 380
				Contact: urn:service:sos.ecall.%[1]s
				xml.type: emergency
			ue -> pcscf : ACK
			ue -> cs    : EMERGENCY SETUP ecall.%[1]s
		`, activation)))
	}, EntryDescription("%s"), Entry(nil, ue.Manual), Entry(nil, ue.Automatic))

	It("goes out anonymously with no SIM", Label("pcscf.anonymous"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM)

		bed.UE.ECall(ctx, ue.Automatic)
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> ecscf1 -> psap : INVITE urn:service:sos.ecall.automatic
				msd.vin: TESTCAR0000000001` + psapAnswers + ueHangsUp))
	})
})
