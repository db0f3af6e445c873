package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone's emergency bearer", Label("ue.bearer"), func() {
	over := func(access ue.Access) testbed.Option {
		return phoneWith(func(c *ue.Config) { c.Radio.Access = access })
	}
	// A flow counts a link to the radio network only if it names it.
	const noRequest = "? ue -> ran : RESERVE 1"

	DescribeTableSubtree("on", func(access ue.Access, request string) {
		It("is up before the emergency registration", func(ctx SpecContext) {
			bed := testbed.Start(ctx, over(access), testbed.Registered)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(request, "ran -> ue : P-CSCF pcscf",
				phoneRegistersSOS(viaSCSCF), phoneCalls(viaFirst, "urn:service:sos")))
		})

		It("leads a roamer to the visited P-CSCF", func(ctx SpecContext) {
			bed := testbed.Start(ctx, over(access), testbed.Roaming, testbed.Registered)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(request, "ran -> ue : P-CSCF vpcscf",
				phoneRegistersSOS(viaVisitedRegistrar), phoneCalls(viaVisited, "urn:service:sos")))
		})

		It("carries an anonymous call too", func(ctx SpecContext) {
			bed := testbed.Start(ctx, over(access), testbed.Roaming, testbed.NoSIM)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(request, "ran -> ue : P-CSCF vpcscf", phoneCalls(viaVisited, "urn:service:sos")))
		})

		It("is not asked for where the core has none", func(ctx SpecContext) {
			bed := testbed.Start(ctx, over(access), phoneWith(func(c *ue.Config) { c.Radio.EmergencyBearers = false }))

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(noRequest, phoneRegistersSOS(viaSCSCF), phoneCalls(viaFirst, "urn:service:sos")))
		})
	},
		Entry("EPS", ue.EPS, "ue -> ran : EMERGENCY PDN CONNECTION"),
		Entry("GPRS", ue.GPRS, "ue -> ran : EMERGENCY PDP CONTEXT"),
	)

	It("is not asked for by a call that the phone does not recognise", Label("pcscf.detect"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(noRequest, phoneCalls(viaFirst, "tel:110")))
	})

	It("serves a second call, as its registration does", Label("ue.emergency-registration"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Roaming)

		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)
		bed.UE.Dial(ctx, "911")

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> ran : EMERGENCY PDN CONNECTION", phoneRegistersSOS(viaVisitedRegistrar),
			phoneCalls(viaVisited, "urn:service:sos"), hungUp(viaVisited), phoneCalls(viaVisited, "urn:service:sos")))
	})
})
