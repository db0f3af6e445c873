package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF knows an sos URN", Label("pcscf.detect", "field"), func() {
	// Kamailio, for one, cannot parse some of these and drops the request.
	const lenient = "read a Request-URI that RFC 5031 does not allow, and that any other may refuse"

	DescribeTable("that is spelt", Label("pcscf.urn"), func(ctx SpecContext, uri, urn string) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.NeedOwnPCSCF(lenient)

		bed.UE.Send(ctx, literalInvite(uri))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE
				uri: %s
				uri !~ @
				uri !~ ;
		`, urn), psapAnswers))
	}, func(uri, _ string) string { return uri },
		Entry(nil, "urn:service:sos;phone-context=ims.operator.example", "urn:service:sos"),
		Entry(nil, "urn:service:sos.fire@ims.operator.example", "urn:service:sos.fire"),
		Entry(nil, "urn:service:sos.police@ims.operator.example:5060;transport=udp", "urn:service:sos.police"),
		Entry(nil, "URN:Service:SOS.Ambulance;Phone-Context=+1@IMS.Operator.Example;User=Phone", "urn:service:sos.ambulance"),
		Entry(nil, "urn:service:sos.marine?=lang=en", "urn:service:sos.marine"),
		Entry(nil, "sip:urn:service:sos.fire@ims.operator.example", "urn:service:sos.fire"),
		Entry(nil, "sip:urn%3Aservice%3asos.police@ims.operator.example;user=phone", "urn:service:sos.police"),
	)

	It("with a host after it, over an emergency registration", Label("pcscf.emergency-registered"), func(ctx SpecContext) {
		bed := testbed.Start(ctx)
		bed.NeedOwnPCSCF(lenient)

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.Send(ctx, "INVITE urn:service:sos.fire@ims.operator.example")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.fire
		`, psapAnswers))
	})

	It("with a host after it, and relays an error to it with no 380", Label("pcscf.error-urn"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.NeedOwnPCSCF(lenient)
		bed.ECSCF(1).Reject(486)

		bed.UE.Send(ctx, "INVITE urn:service:sos@ims.operator.example")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf     : INVITE
			pcscf -> ecscf1 : INVITE urn:service:sos
			ecscf1 -> pcscf : 486
			pcscf -> ecscf1 : ACK
			pcscf -> ue     : 486
			ue -> pcscf     : ACK
		`))
	})

	DescribeTable("from a URI that only resembles one, such as", Label("pcscf.ordinary"), func(ctx SpecContext, uri string) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.NeedOwnPCSCF(lenient)

		bed.UE.Send(ctx, literalInvite(uri))

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf -> scscf : INVITE", calleeAnswers))
	}, EntryDescription("%s"),
		Entry(nil, "urn:service:sosx;phone-context=ims.operator.example"),
		Entry(nil, "urn:service:counseling@sos.example"),
		Entry(nil, "sip:dana@ims.operator.example;x=urn:service:sos"),
	)
})
