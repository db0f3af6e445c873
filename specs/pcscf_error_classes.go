package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Whether a failed call ends in a 380 depends on what the phone sent:", func() {
	DescribeTable("after a 480 from one E-CSCF,", func(ctx SpecContext, uri string, second, final int) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.ECSCF(1).Reject(480)
		bed.ECSCF(2).Reject(second)

		bed.UE.Send(ctx, literalInvite(uri))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf     : INVITE
			pcscf -> ecscf1 : INVITE urn:service:sos.police
			ecscf1 -> pcscf : 480
			pcscf -> ecscf1 : ACK
			pcscf -> ecscf2 : INVITE urn:service:sos.police
			ecscf2 -> pcscf : %d
			pcscf -> ecscf2 : ACK
			pcscf -> ue     : %d
			ue -> pcscf     : ACK
		`, second, final)))
	}, EntryDescription("%s and a %d from the other give %d"),
		Entry(nil, Label("pcscf.error-380"), "tel:110", 500, 380),
		Entry(nil, Label("pcscf.error-urn"), "urn:service:sos.police", 603, 603),
		Entry(nil, Label("pcscf.exhausted"), "sip:110@ims.mnc001.mcc001.3gppnetwork.org;user=phone", 480, 380),
		Entry(nil, Label("pcscf.exhausted"), "tel:110", 380, 380),
	)

	DescribeTable("with no failover,", func(ctx SpecContext, uri string, status, final int) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.ECSCF(1).Reject(status)

		bed.UE.Send(ctx, literalInvite(uri))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf     : INVITE
			pcscf -> ecscf1 : INVITE urn:service:sos.police
			ecscf1 -> pcscf : %d
			pcscf -> ecscf1 : ACK
			pcscf -> ue     : %d
			ue -> pcscf     : ACK
		`, status, final)))
	}, EntryDescription("%s and a %d give %d"),
		Entry(nil, Label("pcscf.error-380"), "tel:110", 400, 380),
		Entry(nil, Label("pcscf.error-380"), "tel:110", 481, 380),
		Entry(nil, Label("pcscf.error-380"), "tel:110", 499, 380),
		Entry(nil, Label("pcscf.error-380"), "tel:110", 600, 380),
		Entry(nil, Label("pcscf.error-380"), "sip:110@ims.mnc001.mcc001.3gppnetwork.org", 504, 380),
		Entry(nil, Label("pcscf.error-urn"), "urn:service:sos.police", 404, 404),
		Entry(nil, Label("pcscf.error-urn"), "urn:service:sos.police", 504, 504),
		Entry(nil, Label("pcscf.error-urn", "field"), "URN:SERVICE:SOS.POLICE", 486, 486),
	)

	It("a URN is no bar to failing over", Label("pcscf.failover"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.ECSCF(1).Reject(480)

		bed.UE.Send(ctx, "INVITE urn:service:sos.police")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1         : INVITE urn:service:sos.police
			ecscf1 -> pcscf         : 480
			pcscf -> ecscf1         : ACK
			pcscf -> ecscf2 -> psap : INVITE urn:service:sos.police
		`, psapAnswersThroughECSCF2))
	})
})
