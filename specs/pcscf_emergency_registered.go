package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Over an emergency registration, the P-CSCF", Label("pcscf.emergency-registered"), func() {
	Describe("subscribes to nothing, and", func() {
		DescribeTable("forwards a call to", func(ctx SpecContext, uri, urn string) {
			bed := testbed.Start(ctx)

			bed.UE.RegisterForEmergency(ctx)
			bed.UE.Send(ctx, literalInvite(uri))

			Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, fmt.Sprintf(`
				ue -> pcscf             : INVITE
				pcscf -> ecscf1 -> psap : INVITE %s
					P-Asserted-Identity: %s, %s
			`, urn, registeredSIP, registeredTel), psapAnswers))
		},
			Entry("an sos URN", "urn:service:sos", "urn:service:sos"),
			Entry("an emergency number", "tel:118", "urn:service:sos.fire"),
		)

		It("forwards an emergency MESSAGE", func(ctx SpecContext) {
			bed := testbed.Start(ctx)

			bed.UE.RegisterForEmergency(ctx)
			bed.UE.Send(ctx, "MESSAGE urn:service:sos")

			Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
				ue -> pcscf -> ecscf1 -> psap : MESSAGE
				psap -> ecscf1 -> pcscf -> ue : 200
			`))
		})

		It("blocks an ordinary call", func(ctx SpecContext) {
			bed := testbed.Start(ctx)

			bed.UE.RegisterForEmergency(ctx)
			bed.UE.Send(ctx, "INVITE tel:+15550109999")

			Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
				ue -> pcscf : INVITE
				pcscf -> ue : 4xx
				ue -> pcscf : ACK
			`))
		})

		DescribeTable("blocks", func(ctx SpecContext, method, rest string) {
			bed := testbed.Start(ctx)

			bed.UE.RegisterForEmergency(ctx)
			bed.UE.Send(ctx, method+" "+rest)

			Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, fmt.Sprintf(`
				ue -> pcscf : %s
				pcscf -> ue : 4xx
			`, method)))
		},
			Entry("an ordinary MESSAGE", "MESSAGE", "tel:+15550109999"),
			Entry("the phone's own subscription", "SUBSCRIBE", registeredSIP+"\nEvent: reg"),
		)
	})

	It("blocks with 403, and serves the ordinary registration beside it", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.Send(ctx, "INVITE tel:+15550109999")
		bed.UE.Dial(ctx, "+15550109999")

		// The status is policy: the monitor holds our own P-CSCF to 403.
		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
			ue -> pcscf          : INVITE
			pcscf -> ue          : 4xx
			ue -> pcscf          : ACK
			ue -> pcscf -> scscf : INVITE tel:+15550109999
		`, calleeAnswers))
	})

	It("connects a call, with identity and location, in a registration storm", Label("field", "storm", "pcscf.identity", "pcscf.location-intact"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Located, func(l *testbed.Lab) { l.Phones = 2 })
		// The call and the storm are let go together.
		bed.Inject(faultOnLink(testbed.Hold, "ue -> pcscf", "REGISTER"), faultOnLink(testbed.Hold, "ue2 -> pcscf", "REGISTER"))

		bed.UE.Dial(ctx, "112", testbed.NoWait)
		bed.Phone("ue2").Storm(ctx, 100, testbed.NoWait)
		bed.Release(ctx)

		trace := bed.Trace(ctx)
		Expect(trace.Of("ue")).To(flow.Match(ueRegisters, fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				P-Asserted-Identity: %s, %s
				pidf.position: 48.2 16.37
		`, registeredSIP, registeredTel), psapAnswers))
		Expect(trace.Find("pcscf -> ue2 : 200 REGISTER")).To(HaveLen(100))
	})
})
