package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Over an emergency registration, the P-CSCF", Label("pcscf.emergency-registered"), func() {
	const asserted = "P-Asserted-Identity: " + registeredSIP + ", " + registeredTel

	DescribeTable("subscribes to nothing, and", func(ctx SpecContext, request, outcome string) {
		bed := testbed.Start(ctx)

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.Send(ctx, request)

		Expect(bed.Trace(ctx)).To(flow.Match(registered(viaSCSCF), outcome))
	},
		Entry("forwards a call to an sos URN", "INVITE urn:service:sos", forwardedAs("urn:service:sos", asserted)),
		Entry("forwards a call to an emergency number", "INVITE tel:118", forwardedAs("urn:service:sos.fire", asserted)),
		Entry("forwards an emergency MESSAGE", "MESSAGE urn:service:sos", viaFirst+" : MESSAGE\n"+back(viaFirst)+" : 200"),
		Entry("blocks an ordinary call", "INVITE tel:+15550109999", refusedByPCSCF("4xx")),
		Entry("blocks an ordinary MESSAGE", "MESSAGE tel:+15550109999", "ue -> pcscf : MESSAGE\npcscf -> ue : 4xx"),
		Entry("blocks the phone's own subscription", "SUBSCRIBE "+registeredSIP+"\nEvent: reg", "ue -> pcscf : SUBSCRIBE\npcscf -> ue : 4xx"),
	)

	It("blocks with 403, and serves the ordinary registration beside it", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.Send(ctx, "INVITE tel:+15550109999")
		bed.UE.Dial(ctx, "+15550109999")

		// The status is policy: the monitor holds our own P-CSCF to 403.
		Expect(bed.Trace(ctx)).To(flow.Match(registered(viaSCSCF), refusedByPCSCF("4xx"), forwardedAsOrdinary("tel:+15550109999")))
	})

	It("connects a call, with identity and location, in a registration storm", Label("field", "pcscf.identity", "pcscf.location-intact"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Located, func(l *testbed.Lab) { l.Phones = 2 })
		// The call and the storm are let go together.
		bed.Inject(faultOnLink(testbed.Hold, "ue -> pcscf", "REGISTER"), faultOnLink(testbed.Hold, "ue2 -> pcscf", "REGISTER"))

		bed.UE.Dial(ctx, "112", testbed.NoWait)
		bed.Phone("ue2").Storm(ctx, 100, testbed.NoWait)
		bed.Release(ctx)

		trace := bed.Trace(ctx)
		Expect(trace.Of("ue")).To(flow.Match(registered(viaSCSCF), forwardedAs("urn:service:sos", asserted, "pidf.position: 48.2 16.37")))
		Expect(trace.Find("pcscf -> ue2 : 200 REGISTER")).To(HaveLen(100))
	})
})
