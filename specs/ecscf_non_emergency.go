package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Sent straight to the E-CSCF,", Label("ecscf.non-emergency"), func() {
	DescribeTable("a 403 meets a call to", func(ctx SpecContext, uri string) {
		bed := testbed.Start(ctx)

		bed.SCSCF.SendTo(ctx, "ecscf1", literalInvite(uri, "To: <urn:service:sos>", "Priority: emergency"))

		Expect(bed.Trace(ctx)).To(flow.Match(`
			scscf -> ecscf1 : INVITE
			ecscf1 -> scscf : 403
			scscf -> ecscf1 : ACK
		`))
	}, EntryDescription("%s"),
		Entry(nil, "tel:+15550109999"),
		Entry(nil, "sip:psap@{psap}"),
		Entry(nil, Label("field"), "urn:service:counseling"),
		Entry(nil, Label("field"), "urn:service:sosx"),
		Entry(nil, Label("field"), "urn:services:sos"),
	)

	It("a MESSAGE to an ordinary number is refused", func(ctx SpecContext) {
		bed := testbed.Start(ctx)

		bed.SCSCF.SendTo(ctx, "ecscf1", "MESSAGE tel:+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			scscf -> ecscf1 : MESSAGE
			ecscf1 -> scscf : 403
		`))
	})

	It("a MESSAGE to an sos URN reaches the PSAP", func(ctx SpecContext) {
		bed := testbed.Start(ctx)

		bed.SCSCF.SendTo(ctx, "ecscf1", "MESSAGE urn:service:sos")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			scscf -> ecscf1         : MESSAGE
			ecscf1 -> psap          : MESSAGE urn:service:sos
			psap -> ecscf1 -> scscf : 200
		`))
	})
})
