package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Where the operator's policy decides, the P-CSCF", Label("pcscf.local-policy"), func() {
	policy := func(t pcscf.Treatment) testbed.Option { return func(l *testbed.Lab) { l.PCSCF.Local = t } }

	DescribeTable("set to", func(ctx SpecContext, treatment pcscf.Treatment, user testbed.Option, uri, outcome string) {
		bed := testbed.Start(ctx, policy(treatment), user, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri))

		Expect(bed.Trace(ctx)).To(flow.Match(outcome))
	},
		Entry("forward serves its own user", pcscf.Forward, testbed.AtHome, "tel:110", forwardedAs("urn:service:sos.police")),
		Entry("forward serves an inbound roamer", pcscf.Forward, inboundRoamer, "tel:110", forwardedAs("urn:service:sos.police")),
		Entry("reject gives its own user a 380", pcscf.Reject, testbed.AtHome, "tel:110", sentElsewhere("Contact: urn:service:sos.police")),
		Entry("reject gives an inbound roamer a 380", pcscf.Reject, inboundRoamer, "tel:110", sentElsewhere("Contact: urn:service:sos.police")),
		Entry("reject gives a URN a 380", pcscf.Reject, testbed.AtHome, "urn:service:sos.fire", sentElsewhere("Contact: urn:service:sos.fire")),
		Entry("reject leaves an ordinary call alone", pcscf.Reject, testbed.AtHome, "tel:+15550109999", forwardedAsOrdinary("tel:+15550109999")),
	)

	It("set to reject serves the call once the phone has registered for emergency", Label("pcscf.emergency-registered"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, policy(pcscf.Reject), testbed.Registered, testbed.ReusingRegistration)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(
			sentElsewhere("xml.action: emergency-registration"), registered(viaSCSCF), forwardedAs("urn:service:sos")))
	})

	It("set to reject still serves a caller with no SIM", Label("pcscf.anonymous"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, policy(pcscf.Reject), testbed.NoSIM)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(forwardedAs("urn:service:sos")))
	})
})
