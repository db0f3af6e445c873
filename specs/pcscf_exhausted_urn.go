package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("With every E-CSCF failing, a phone that sent a URN", Label("pcscf.exhausted-urn"), func() {
	start := func(ctx SpecContext) *testbed.Bed {
		return testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, testbed.WithCS, testbed.Impatient,
			func(l *testbed.Lab) { l.UE.SIM.Numbers = ue.Numbers{"110": ue.Police} })
	}
	// Which response it is, is policy: the monitor holds our own P-CSCF to 480 or 408.
	const endsInCS = `
		pcscf -> ue : *
			no xml.type
		ue -> pcscf : ACK
		ue -> cs    : EMERGENCY SETUP police`

	DescribeTable("gets a final response and no 380 after", func(ctx SpecContext, first, second int) {
		bed := start(ctx)
		tries := failWith(bed, "ecscf1", first) + "\n" + failWith(bed, "ecscf2", second)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf : INVITE urn:service:sos.police", tries, endsInCS))
	},
		Entry("480 and 480", 480, 480),
		Entry("480 and silence", 480, silent),
	)

	DescribeTable("gets the response of the lowest class after", func(ctx SpecContext, first, second int) {
		bed := start(ctx)
		bed.NeedOwnPCSCF("choose among the responses as our policy does")
		tries := failWith(bed, "ecscf1", first) + "\n" + failWith(bed, "ecscf2", second)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf : INVITE urn:service:sos.police", tries,
			refused("ue -> pcscf", 302), "ue -> cs : EMERGENCY SETUP police"))
	}, EntryDescription("%d and %d"), Entry(nil, 302, 480), Entry(nil, 480, 302))

	It("is told so and moves to CS, although ordinary calls still work", Label("field"), func(ctx SpecContext) {
		bed := start(ctx)
		tries := failWith(bed, "ecscf1", silent) + "\n" + failWith(bed, "ecscf2", silent)

		bed.UE.Dial(ctx, "+15550109999")
		bed.UE.HangUp(ctx)
		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(forwardedAsOrdinary("tel:+15550109999"), hungUp(viaSCSCF),
			"ue -> pcscf : INVITE urn:service:sos.police", tries, endsInCS))
	})
})
