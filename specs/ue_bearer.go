package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone's emergency bearer", Label("ue.bearer"), func() {
	over := func(access ue.Access) testbed.Option {
		return ueWith(func(c *ue.Config) { c.Radio.Access = access })
	}
	// A flow counts a link to the radio network only if it names it. So an
	// optional RESERVE stands in those that allow no request for a bearer.

	DescribeTableSubtree("on", func(access ue.Access, request string) {
		It("is up before the emergency registration", func(ctx SpecContext) {
			bed := testbed.Start(ctx, over(access), testbed.Registered)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> ran : %s
				ran -> ue : P-CSCF pcscf`, request),
				ueRegistersForEmergency, `
				ue -> pcscf : INVITE urn:service:sos`,
				reachesPSAP))
		})

		It("leads a roamer to the visited P-CSCF", func(ctx SpecContext) {
			bed := testbed.Start(ctx, over(access), testbed.Roaming, testbed.Registered)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> ran : %s
				ran -> ue : P-CSCF vpcscf`, request),
				roamerRegistersForEmergency, `
				ue -> vpcscf : INVITE urn:service:sos`,
				reachesVisitedPSAP))
		})

		It("carries an anonymous call too", func(ctx SpecContext) {
			bed := testbed.Start(ctx, over(access), testbed.Roaming, testbed.NoSIM)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> ran    : %s
				ran -> ue    : P-CSCF vpcscf
				ue -> vpcscf : INVITE urn:service:sos`, request),
				reachesVisitedPSAP))
		})

		It("is not asked for where the core has none", func(ctx SpecContext) {
			bed := testbed.Start(ctx, over(access), ueWith(func(c *ue.Config) { c.Radio.EmergencyBearers = false }))

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				? ue -> ran : RESERVE 1`,
				ueRegistersForEmergency, `
				ue -> pcscf : INVITE urn:service:sos`,
				reachesPSAP))
		})
	},
		Entry("EPS", ue.EPS, "EMERGENCY PDN CONNECTION"),
		Entry("GPRS", ue.GPRS, "EMERGENCY PDP CONTEXT"),
	)

	It("is not asked for by a call that the phone does not recognise", Label("pcscf.detect"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			? ue -> ran : RESERVE 1
			ue -> pcscf : INVITE tel:110`,
			reachesPSAP))
	})

	It("serves a second call, as its registration does", Label("ue.emergency-registration"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Roaming)

		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)
		bed.UE.Dial(ctx, "911")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> ran : EMERGENCY PDN CONNECTION`,
			roamerRegistersForEmergency, `
			ue -> vpcscf : INVITE urn:service:sos`,
			reachesVisitedPSAP, `
			ue -> vpcscf -> vecscf -> vpsap : BYE
			vpsap -> vecscf -> vpcscf -> ue : 200 BYE
			ue -> vpcscf                    : INVITE urn:service:sos`,
			reachesVisitedPSAP))
	})
})
