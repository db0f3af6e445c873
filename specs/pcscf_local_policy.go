package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Where the operator's policy decides, the P-CSCF", Label("pcscf.local-policy"), func() {
	policy := func(t pcscf.Treatment) testbed.Option { return func(l *testbed.Lab) { l.PCSCF.Local = t } }

	DescribeTable("set to forward serves", func(ctx SpecContext, user testbed.Option) {
		bed := testbed.Start(ctx, policy(pcscf.Forward), user, testbed.Registered)

		bed.UE.Send(ctx, "INVITE tel:110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police
		`, psapAnswers))
	}, Entry("its own user", testbed.AtHome), Entry("an inbound roamer", inboundRoamer))

	DescribeTable("set to reject gives", func(ctx SpecContext, user testbed.Option, uri, urn string) {
		bed := testbed.Start(ctx, policy(pcscf.Reject), user, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				Contact: %s
				xml.type: emergency
			ue -> pcscf : ACK
		`, urn)))
	},
		Entry("its own user a 380", testbed.AtHome, "tel:110", "urn:service:sos.police"),
		Entry("an inbound roamer a 380", inboundRoamer, "tel:110", "urn:service:sos.police"),
		Entry("a URN a 380", testbed.AtHome, "urn:service:sos.fire", "urn:service:sos.fire"),
	)

	It("set to reject leaves an ordinary call alone", func(ctx SpecContext) {
		bed := testbed.Start(ctx, policy(pcscf.Reject), testbed.AtHome, testbed.Registered)

		bed.UE.Send(ctx, "INVITE tel:+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf -> scscf : INVITE tel:+15550109999", calleeAnswers))
	})

	It("set to reject serves the call once the phone has registered for emergency", Label("pcscf.emergency-registered"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, policy(pcscf.Reject), testbed.Registered, testbed.ReusingRegistration)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				xml.action: emergency-registration
				xml.type: emergency
			ue -> pcscf : ACK
		`, ueRegisters, `
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
		`, psapAnswers))
	})

	It("set to reject still serves a caller with no SIM", Label("pcscf.anonymous"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, policy(pcscf.Reject), testbed.NoSIM)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
		`, psapAnswers))
	})
})
