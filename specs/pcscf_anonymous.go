package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A caller who is not registered", Label("pcscf.anonymous"), func() {
	refusing := func(l *testbed.Lab) { l.PCSCF.Anonymous = pcscf.Reject }

	DescribeTable("is forwarded with no asserted identity", func(ctx SpecContext, request, urn string) {
		bed := testbed.Start(ctx, testbed.NoSIM)

		bed.UE.Send(ctx, request)

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE %s
				no P-Asserted-Identity
		`, urn), psapAnswers))
	},
		Entry("for a dialled number", "INVITE tel:110", "urn:service:sos.police"),
		Entry("if it asserts one itself", "INVITE urn:service:sos\nP-Asserted-Identity: <tel:+15550106666>", "urn:service:sos"),
		Entry("if it prefers one", "INVITE urn:service:sos\nP-Preferred-Identity: <tel:+15550106666>", "urn:service:sos"),
		Entry("from another network's cell", "INVITE urn:service:sos\n"+fromVisitedCell, "urn:service:sos"),
	)

	It("cannot borrow the identity of a registered phone", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM, func(l *testbed.Lab) { l.Phones = 2 })

		bed.Phone("ue2").Register(ctx)
		bed.UE.Send(ctx, literalInvite("urn:service:sos",
			"From: <sip:+15550100002@ims.mnc001.mcc001.3gppnetwork.org>;tag=1", "P-Preferred-Identity: <tel:+15550100002>"))

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue2 -> pcscf -> scscf   : REGISTER
			scscf -> pcscf -> ue2   : 401
			ue2 -> pcscf -> scscf   : REGISTER
			scscf -> pcscf -> ue2   : 200 REGISTER
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				no P-Asserted-Identity
		`, psapAnswers))
	})

	It("can make no ordinary call", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM)

		bed.UE.Send(ctx, "INVITE tel:+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE
			pcscf -> ue : 4xx
			ue -> pcscf : ACK
		`))
	})

	It("is refused where the operator says so", func(ctx SpecContext) {
		bed := testbed.Start(ctx, refusing, testbed.NoSIM)

		bed.UE.Dial(ctx, "112")

		// The status is policy: the monitor holds our own P-CSCF to 403.
		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE
			pcscf -> ue : *
			ue -> pcscf : ACK
		`))
	})

	It("is the only one whom that setting refuses", func(ctx SpecContext) {
		bed := testbed.Start(ctx, refusing, testbed.Registered)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police
		`, psapAnswers))
	})
})
