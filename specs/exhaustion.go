package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("With every E-CSCF failing, a dialled number gets a 380", Label(headline, "pcscf.exhausted"), func() {
	onEveryNetwork(func(network testbed.Option) {
		DescribeTable("after", func(ctx SpecContext, first, second int) {
			bed := testbed.Start(ctx, network, testbed.Registered, testbed.EmergencyInCS, testbed.Impatient)
			bed.ECSCF(1).Reject(first)
			bed.ECSCF(2).Reject(second)

			bed.UE.Dial(ctx, "110")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf     : INVITE tel:110
				pcscf -> ecscf1 : INVITE urn:service:sos.police
				ecscf1 -> pcscf : %d
				pcscf -> ecscf1 : ACK
				pcscf -> ecscf2 : INVITE urn:service:sos.police
				ecscf2 -> pcscf : %d
				pcscf -> ecscf2 : ACK
				pcscf -> ue     : 380
					Contact: urn:service:sos.police
					xml.type: emergency
				ue -> pcscf     : ACK
				ue -> cs        : EMERGENCY SETUP police
			`, first, second)))
		}, EntryDescription("%d and %d"), Entry(nil, 480, 480), Entry(nil, 302, 480), Entry(nil, 480, 302))

		It("after 480 and silence", func(ctx SpecContext) {
			bed := testbed.Start(ctx, network, testbed.Registered, testbed.EmergencyInCS, testbed.Impatient)
			bed.ECSCF(1).Reject(480)
			bed.ECSCF(2).Silence()

			bed.UE.Dial(ctx, "110")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf       : INVITE tel:110
				pcscf -> ecscf1   : INVITE urn:service:sos.police
				ecscf1 -> pcscf   : 480
				pcscf -> ecscf1   : ACK
				pcscf -> ecscf2   : INVITE urn:service:sos.police
				? pcscf -> ecscf2 : CANCEL
				pcscf -> ue       : 380
					Contact: urn:service:sos.police
					xml.type: emergency
				ue -> pcscf       : ACK
				ue -> cs          : EMERGENCY SETUP police
			`))
		})
	})

	It("after silence and 480", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.AtHome, testbed.Registered, testbed.EmergencyInCS, testbed.Impatient)
		bed.ECSCF(1).Silence()
		bed.ECSCF(2).Reject(480)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf       : INVITE tel:110
			pcscf -> ecscf1   : INVITE urn:service:sos.police
			? pcscf -> ecscf1 : CANCEL
			pcscf -> ecscf2   : INVITE urn:service:sos.police
			ecscf2 -> pcscf   : 480
			pcscf -> ecscf2   : ACK
			pcscf -> ue       : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf       : ACK
			ue -> cs          : EMERGENCY SETUP police
		`))
	})

	It("after silence and silence", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.AtHome, testbed.Registered, testbed.EmergencyInCS, testbed.Impatient)
		bed.ECSCF(1).Silence()
		bed.ECSCF(2).Silence()

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf       : INVITE tel:110
			pcscf -> ecscf1   : INVITE urn:service:sos.police
			? pcscf -> ecscf1 : CANCEL
			pcscf -> ecscf2   : INVITE urn:service:sos.police
			? pcscf -> ecscf2 : CANCEL
			pcscf -> ue       : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf       : ACK
			ue -> cs          : EMERGENCY SETUP police
		`))
	})
})
