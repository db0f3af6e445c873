package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF finds the emergency", Label("pcscf.detect"), func() {
	DescribeTable("in the Request-URI", Label("pcscf.urn"), func(ctx SpecContext, uri, urn string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE %s
		`, urn), psapAnswers))
	}, EntryDescription("%s and forwards it as %s"),
		Entry(nil, "tel:112", "urn:service:sos"),
		Entry(nil, "tel:911", "urn:service:sos"),
		Entry(nil, "tel:110", "urn:service:sos.police"),
		Entry(nil, "tel:118", "urn:service:sos.fire"),
		Entry(nil, "sip:110@ims.mnc001.mcc001.3gppnetwork.org;user=phone", "urn:service:sos.police"),
		Entry(nil, "sip:118@ims.mnc001.mcc001.3gppnetwork.org", "urn:service:sos.fire"),
		Entry(nil, "urn:service:sos", "urn:service:sos"),
		Entry(nil, "urn:service:sos.marine", "urn:service:sos.marine"),
		Entry(nil, "urn:service:sos.ecall.manual", "urn:service:sos.ecall.manual"),
		Entry(nil, "urn:service:sos.country-specific.xy.567", "urn:service:sos.country-specific.xy.567"),
		Entry(nil, Label("field"), "URN:Service:SOS.Police", "urn:service:sos.police"),
		Entry(nil, Label("field"), "TEL:110", "urn:service:sos.police"),
		Entry(nil, Label("field"), "SIP:110@IMS.MNC001.MCC001.3GPPNETWORK.ORG;USER=PHONE", "urn:service:sos.police"),
		Entry(nil, Label("field"), "tel:1-1-0", "urn:service:sos.police"),
		Entry(nil, Label("field"), "sip:(1)1.8@ims.mnc001.mcc001.3gppnetwork.org;user=phone", "urn:service:sos.fire"),
		Entry(nil, Label("field"), "tel:110;phone-context=+1", "urn:service:sos.police"),
		Entry(nil, Label("field"), "sip:112;phone-context=ims.mnc001.mcc001.3gppnetwork.org@ims.mnc001.mcc001.3gppnetwork.org;user=phone", "urn:service:sos"),
	)

	DescribeTable("whatever the request says in", func(ctx SpecContext, line string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, literalInvite("tel:110", line))

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police
		`, psapAnswers))
	},
		Entry("a Route to the S-CSCF", "Route: <sip:{pcscf};lr>, <sip:orig@{scscf};lr>"),
		Entry("a Route straight to the PSAP", "Route: <sip:{pcscf};lr>\nRoute: <sip:{psap};lr>"),
		Entry("no Route at all", "Route:"),
		Entry("a To with an ordinary number", "To: <tel:+15550109999>"),
	)
})
