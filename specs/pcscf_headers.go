package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A P-CSCF that is set to charge", Label("pcscf.headers"), func() {
	charging := func(l *testbed.Lab) { l.PCSCF.Charging = true }

	It("gives a REGISTER its headers", func(ctx SpecContext) {
		bed := testbed.Start(ctx, charging)

		bed.UE.Register(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf          : REGISTER
			pcscf -> scscf       : REGISTER
				Require ~ path
				P-Visited-Network-ID ~ *
				P-Charging-Vector ~ icid-value=
			scscf -> pcscf -> ue : 401
			ue -> pcscf          : REGISTER
			pcscf -> scscf       : REGISTER
				Require ~ path
				P-Visited-Network-ID ~ *
				P-Charging-Vector ~ icid-value=
			scscf -> pcscf -> ue : 200
		`))
	})

	It("gives an emergency request its own charging vector, after a failover too", func(ctx SpecContext) {
		bed := testbed.Start(ctx, charging, testbed.Registered)
		bed.ECSCF(1).Reject(480)

		bed.UE.Send(ctx, literalInvite("tel:112", "P-Charging-Vector: icid-value=forged"))

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE tel:112
			pcscf -> ecscf1         : INVITE urn:service:sos
				P-Charging-Vector ~ icid-value=
				P-Charging-Vector !~ forged
			ecscf1 -> pcscf         : 480
			pcscf -> ecscf1         : ACK
			pcscf -> ecscf2 -> psap : INVITE urn:service:sos
				P-Charging-Vector ~ icid-value=
				P-Charging-Vector !~ forged
		`, psapAnswersThroughECSCF2))
	})
})

// The monitor judges what reaches the UE, so that an outside P-CSCF gets a warning and no failure.
var _ = Describe("The P-CSCF keeps charging headers from the UE", Label("pcscf.headers"), func() {
	const vector, addresses = "P-Charging-Vector: icid-value=core", "P-Charging-Function-Addresses: ccf=ccf.invalid"
	const both = "\n" + vector + "\n" + addresses

	It("in a final response", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.Inject(testbed.Fault{Action: testbed.Reject, To: "ecscf1", Status: 486, Headers: []string{vector, addresses}})

		bed.UE.Send(ctx, "INVITE urn:service:sos")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> ecscf1 : INVITE
			ecscf1 -> pcscf       : 486
				P-Charging-Vector: icid-value=core
				P-Charging-Function-Addresses: ccf=ccf.invalid
			pcscf -> ecscf1       : ACK
			pcscf -> ue           : 486
			ue -> pcscf           : ACK
		`))
	})

	It("in a request to it", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.PSAP.SendTo(ctx, "scscf", "MESSAGE tel:+15550100001"+both)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			psap -> scscf -> pcscf       : MESSAGE
				P-Charging-Vector: icid-value=core
				P-Charging-Function-Addresses: ccf=ccf.invalid
			pcscf -> ue                  : MESSAGE
			ue -> pcscf -> scscf -> psap : 200
		`))
	})

	It("within a dialog", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, "INVITE urn:service:sos")
		bed.PSAP.SendInDialog(ctx, "INFO"+both)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
		`, psapAnswers, `
			psap -> ecscf1 -> pcscf       : INFO
				P-Charging-Vector: icid-value=core
				P-Charging-Function-Addresses: ccf=ccf.invalid
			pcscf -> ue                   : INFO
			ue -> pcscf -> ecscf1 -> psap : 200
		`))
	})
})
