package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF tries the other E-CSCF", Label(headline, "pcscf.failover"), func() {
	onEveryNetwork(func(network testbed.Option) {
		DescribeTable("after a", func(ctx SpecContext, status int) {
			bed := testbed.Start(ctx, network, testbed.AtHome, testbed.Registered)
			bed.ECSCF(1).Reject(status, "Contact: <sip:{psap}>")

			bed.UE.Dial(ctx, "110")
			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf                   : INVITE tel:110
				pcscf -> ecscf1               : INVITE urn:service:sos.police
				ecscf1 -> pcscf               : %d
				pcscf -> ecscf1               : ACK
				pcscf -> ecscf2 -> psap       : INVITE urn:service:sos.police
				psap -> ecscf2 -> pcscf -> ue : 180
				psap -> ecscf2 -> pcscf -> ue : 200 INVITE
				ue -> pcscf -> ecscf2 -> psap : ACK
				ue -> pcscf -> ecscf2 -> psap : BYE
				psap -> ecscf2 -> pcscf -> ue : 200 BYE
			`, status)))
		}, EntryDescription("%d"), Entry(nil, 480), Entry(nil, 300), Entry(nil, 302), Entry(nil, 305), Entry(nil, 380))

		DescribeTable("when the first", func(ctx SpecContext, fail func(testbed.Node)) {
			bed := testbed.Start(ctx, network, testbed.AtHome, testbed.Registered, testbed.Impatient)
			fail(bed.ECSCF(1))

			bed.UE.Dial(ctx, "110")
			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf                   : INVITE tel:110
				pcscf -> ecscf1               : INVITE urn:service:sos.police
				? pcscf -> ecscf1             : CANCEL
				pcscf -> ecscf2 -> psap       : INVITE urn:service:sos.police
				psap -> ecscf2 -> pcscf -> ue : 180
				psap -> ecscf2 -> pcscf -> ue : 200 INVITE
				ue -> pcscf -> ecscf2 -> psap : ACK
				ue -> pcscf -> ecscf2 -> psap : BYE
				psap -> ecscf2 -> pcscf -> ue : 200 BYE
			`))
		},
			Entry("stays silent", testbed.Node.Silence),
			Entry("is killed as the INVITE reaches it", Label(killsECSCF1), func(n testbed.Node) { n.CrashOn("INVITE") }),
		)
	})

	It("when the one that served the last call has been killed", Label(killsECSCF1), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.AtHome, testbed.Registered, testbed.Impatient)
		bed.UE.Dial(ctx, "110")
		bed.UE.HangUp(ctx)
		bed.ECSCF(1).Kill(ctx)

		bed.UE.Dial(ctx, "110")
		bed.UE.HangUp(ctx)

		// Only our own P-CSCF can report what it sent to a dead node.
		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf                   : INVITE tel:110
			pcscf -> ecscf1 -> psap       : INVITE urn:service:sos.police
			psap -> ecscf1 -> pcscf -> ue : 180
			psap -> ecscf1 -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> ecscf1 -> psap : ACK
			ue -> pcscf -> ecscf1 -> psap : BYE
			psap -> ecscf1 -> pcscf -> ue : 200 BYE
			ue -> pcscf                   : INVITE tel:110
			? pcscf -> ecscf1             : INVITE urn:service:sos.police
			pcscf -> ecscf2 -> psap       : INVITE urn:service:sos.police
			psap -> ecscf2 -> pcscf -> ue : 180
			psap -> ecscf2 -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> ecscf2 -> psap : ACK
			ue -> pcscf -> ecscf2 -> psap : BYE
			psap -> ecscf2 -> pcscf -> ue : 200 BYE
		`))
	})
})
