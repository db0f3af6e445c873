package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF routes an emergency call", Label("pcscf.route"), func() {
	DescribeTable("to the E-CSCF, and stays in the dialog until", func(ctx SpecContext, hangUp func(SpecContext, *testbed.Bed), path string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Dial(ctx, "110")
		hangUp(ctx, bed)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf     : INVITE tel:110
				Route ~ {scscf}
			# By address or by name: the monitor holds either to the E-CSCF.
			pcscf -> ecscf1 : INVITE urn:service:sos.police
				Route[1] ~ sip:
				Route[1] !~ {scscf}
			ecscf1 -> psap  : INVITE urn:service:sos.police`,
			answered(viaFirst), hungUp(path)))
	},
		Entry("the phone hangs up", func(ctx SpecContext, bed *testbed.Bed) { bed.UE.HangUp(ctx) }, viaFirst),
		Entry("the PSAP hangs up", func(ctx SpecContext, bed *testbed.Bed) { bed.PSAP.HangUp(ctx) }, back(viaFirst)),
	)

	It("afresh after a failover, with no trace of the first try", Label("pcscf.failover"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.ECSCF(1).Reject(480)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf     : INVITE tel:110
			pcscf -> ecscf1 : INVITE urn:service:sos.police`,
			refused("pcscf -> ecscf1", 480), `
			pcscf -> ecscf2 : INVITE urn:service:sos.police
				Route[1] ~ sip:
				Route !~ {ecscf1}
				P-Asserted-Identity: `+registeredSIP+", "+registeredTel+`
			ecscf2 -> psap  : INVITE urn:service:sos.police`,
			answered(viaSecond)))
	})
})
