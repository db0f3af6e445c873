package specs

import (
	"fmt"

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
	It("gets a final response and no 380 after 480 and 480", func(ctx SpecContext) {
		bed := start(ctx)
		bed.ECSCF(1).Reject(480)
		bed.ECSCF(2).Reject(480)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf     : INVITE urn:service:sos.police
			pcscf -> ecscf1 : INVITE urn:service:sos.police
			ecscf1 -> pcscf : 480
			pcscf -> ecscf1 : ACK
			pcscf -> ecscf2 : INVITE urn:service:sos.police
			ecscf2 -> pcscf : 480
			pcscf -> ecscf2 : ACK
			pcscf -> ue     : *
				no xml.type
			ue -> pcscf     : ACK
			ue -> cs        : EMERGENCY SETUP police
		`))
	})

	It("gets a final response and no 380 after 480 and silence", func(ctx SpecContext) {
		bed := start(ctx)
		bed.ECSCF(1).Reject(480)
		bed.ECSCF(2).Silence()

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf       : INVITE urn:service:sos.police
			pcscf -> ecscf1   : INVITE urn:service:sos.police
			ecscf1 -> pcscf   : 480
			pcscf -> ecscf1   : ACK
			pcscf -> ecscf2   : INVITE urn:service:sos.police
			? pcscf -> ecscf2 : CANCEL
			pcscf -> ue       : *
				no xml.type
			ue -> pcscf       : ACK
			ue -> cs          : EMERGENCY SETUP police
		`))
	})

	DescribeTable("gets the response of the lowest class after", func(ctx SpecContext, first, second int) {
		bed := start(ctx)
		bed.NeedOwnPCSCF("choose among the responses as our policy does")
		bed.ECSCF(1).Reject(first)
		bed.ECSCF(2).Reject(second)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf     : INVITE urn:service:sos.police
			pcscf -> ecscf1 : INVITE urn:service:sos.police
			ecscf1 -> pcscf : %d
			pcscf -> ecscf1 : ACK
			pcscf -> ecscf2 : INVITE urn:service:sos.police
			ecscf2 -> pcscf : %d
			pcscf -> ecscf2 : ACK
			pcscf -> ue     : 302
			ue -> pcscf     : ACK
			ue -> cs        : EMERGENCY SETUP police
		`, first, second)))
	}, EntryDescription("%d and %d"), Entry(nil, 302, 480), Entry(nil, 480, 302))

	It("is told so and moves to CS, although ordinary calls still work", Label("field"), func(ctx SpecContext) {
		bed := start(ctx)
		bed.ECSCF(1).Silence()
		bed.ECSCF(2).Silence()

		bed.UE.Dial(ctx, "+15550109999")
		bed.UE.HangUp(ctx)
		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf -> scscf : INVITE tel:+15550109999", calleeAnswers, `
			ue -> pcscf -> scscf : BYE
			scscf -> pcscf -> ue : 200 BYE
			ue -> pcscf          : INVITE urn:service:sos.police
			pcscf -> ecscf1      : INVITE urn:service:sos.police
			? pcscf -> ecscf1    : CANCEL
			pcscf -> ecscf2      : INVITE urn:service:sos.police
			? pcscf -> ecscf2    : CANCEL
			pcscf -> ue          : *
				no xml.type
			ue -> pcscf          : ACK
			ue -> cs             : EMERGENCY SETUP police
		`))
	})
})
