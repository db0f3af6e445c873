package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = DescribeTableSubtree("The P-CSCF knows its own user by the registration, if the identities are", Label("pcscf.roaming-380"), func(identities []string) {
	named := func(l *testbed.Lab) { l.SCSCF.Identities = identities }

	It("and rejects its call from abroad", func(ctx SpecContext) {
		bed := testbed.Start(ctx, named, testbed.Roaming, testbed.Registered)

		bed.UE.Send(ctx, "INVITE tel:118")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:118
			pcscf -> ue : 380
				Contact: urn:service:sos.fire
			ue -> pcscf : ACK
		`))
	})

	It("and serves it at home", func(ctx SpecContext) {
		bed := testbed.Start(ctx, named, testbed.Registered)

		bed.UE.Send(ctx, "INVITE tel:118")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.fire
		`, psapAnswers))
	})
},
	Entry("in the operator's domain,", []string{"sip:dana@voice.example", "tel:+15550107777"}),
	Entry("a tel URI alone,", []string{"tel:+15550107777"}),
)

var _ = It("The P-CSCF does not take an inbound roamer with an operator's domain for its own", Label("pcscf.roaming-380"), func(ctx SpecContext) {
	bed := testbed.Start(ctx, inboundRoamer, testbed.Registered, func(l *testbed.Lab) {
		l.SCSCF.Identities = []string{"sip:dana@voice.example", "tel:+15550107777"}
	})

	bed.UE.Send(ctx, literalInvite("tel:118", fromVisitedCell))

	Expect(bed.Trace(ctx)).To(flow.Match(`
		ue -> pcscf             : INVITE
		pcscf -> ecscf1 -> psap : INVITE urn:service:sos.fire
	`, psapAnswers))
})

var _ = DescribeTable("Of a user with two numbers, the P-CSCF asserts both forms of the second", Label("pcscf.identity"), func(ctx SpecContext, preferred string) {
	bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) {
		l.SCSCF.Identities = []string{"sip:+15550103333@{domain}", "sip:+15550104444@{domain}", "tel:+15550103333", "tel:+15550104444"}
	})

	bed.UE.Send(ctx, literalInvite("tel:112", "P-Preferred-Identity: <"+preferred+">"))

	Expect(bed.Trace(ctx)).To(flow.Match(`
		ue -> pcscf             : INVITE
		pcscf -> ecscf1 -> psap : INVITE urn:service:sos
			P-Asserted-Identity: sip:+15550104444@*, tel:+15550104444
	`, psapAnswers))
},
	Entry("if its SIP URI is preferred", "sip:+15550104444@ims.mnc001.mcc001.3gppnetwork.org"),
	Entry("if its tel URI is preferred", "tel:+15550104444"),
)
