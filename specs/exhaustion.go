package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// silent stands for no response in a table of statuses.
const silent = 0

// failWith makes an E-CSCF fail, and returns the flow of an INVITE for the police to it.
func failWith(bed *testbed.Bed, ecscf flow.Node, status int) string {
	link := "pcscf -> " + string(ecscf)
	invite := link + " : INVITE urn:service:sos.police\n"
	if status == silent {
		bed.Node(ecscf).Silence()
		return invite + "? " + link + " : CANCEL"
	}
	bed.Node(ecscf).Reject(status)
	return invite + refused(link, status)
}

var _ = Describe("With every E-CSCF failing, a dialled number gets a 380", Label(headline, "pcscf.exhausted"), func() {
	exhaust := func(ctx SpecContext, network testbed.Option, first, second int) {
		bed := testbed.Start(ctx, network, testbed.Registered, testbed.EmergencyInCS, testbed.Impatient)
		tries := failWith(bed, "ecscf1", first) + "\n" + failWith(bed, "ecscf2", second)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:110`,
			tries, `
			pcscf -> ue : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf : ACK
			ue -> cs    : EMERGENCY SETUP police
		`))
	}

	onEveryNetwork(func(network testbed.Option) {
		DescribeTable("after", exhaust,
			Entry("480 and 480", network, 480, 480),
			Entry("302 and 480", network, 302, 480),
			Entry("480 and 302", network, 480, 302),
			Entry("480 and silence", network, 480, silent),
		)
	})
	DescribeTable("after", exhaust,
		Entry("silence and 480", testbed.Option(testbed.AtHome), silent, 480),
		Entry("silence and silence", testbed.Option(testbed.AtHome), silent, silent),
	)
})
