package specs

import (
	"fmt"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF passes on the headers and the body of", Label("pcscf.transparent"), func() {
	refusal := func(node flow.Node, method string, status int, headers, body string) testbed.Fault {
		return testbed.Fault{Action: testbed.Reject, To: node, Message: method, Status: status, Headers: strings.Split(lines(anyError+"\n"+headers), "\n"), Body: body}
	}

	DescribeTableSubtree("an error", func(status int, headers, body string) {
		It("from an E-CSCF", Label("pcscf.error-urn"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)
			bed.Inject(refusal("ecscf1", "INVITE", status, headers, body))

			bed.UE.Send(ctx, "INVITE urn:service:sos")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf     : INVITE
				pcscf -> ecscf1 : INVITE
				ecscf1 -> pcscf : %[1]d
					Lab-Unknown: kept;by=everyone
				pcscf -> ecscf1 : ACK
				pcscf -> ue     : %[1]d
				ue -> pcscf     : ACK
			`, status)))
		})

		It("from the second E-CSCF", Label("pcscf.error-urn", "pcscf.failover"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered, testbed.Impatient)
			bed.ECSCF(1).Silence()
			bed.Inject(refusal("ecscf2", "INVITE", status, headers, body))

			bed.UE.Send(ctx, "INVITE urn:service:sos")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf -> ecscf1 : INVITE
				? pcscf -> ecscf1     : CANCEL
				pcscf -> ecscf2       : INVITE
				ecscf2 -> pcscf       : %[1]d
					Lab-Unknown: kept;by=everyone
				pcscf -> ecscf2       : ACK
				pcscf -> ue           : %[1]d
				ue -> pcscf           : ACK
			`, status)))
		})

		It("from the S-CSCF", Label("pcscf.ordinary"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)
			bed.Inject(refusal("scscf", "INVITE", status, headers, body))

			bed.UE.Send(ctx, "INVITE tel:+15550109999")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf    : INVITE
				pcscf -> scscf : INVITE
				scscf -> pcscf : %[1]d
					Lab-Unknown: kept;by=everyone
				pcscf -> scscf : ACK
				pcscf -> ue    : %[1]d
				ue -> pcscf    : ACK
			`, status)))
		})
	}, EntryDescription("%d%.0s%.0s"),
		Entry(nil, 415, "Accept: application/sdp\nAccept-Language: de", ""),
		Entry(nil, 424, `Geolocation-Error: 100;code="Cannot Process Location"`, ""),
		Entry(nil, 488, "Content-Type: application/sdp", "v=0\no=- 1 1 IN IP4 192.0.2.1\ns=-\nc=IN IP4 192.0.2.1\nt=0 0\nm=audio 0 RTP/AVP 0\n"),
		Entry(nil, 603, "Content-Type: text/plain", "Not today"),
	)

	DescribeTable("the home network's", Label("pcscf.ordinary"), func(ctx SpecContext, status int, headers, body string) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.Inject(refusal("scscf", "INVITE", status, headers, body))

		bed.UE.Send(ctx, "INVITE tel:+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf    : INVITE
			pcscf -> scscf : INVITE
			scscf -> pcscf : %[1]d
				Lab-Unknown: kept;by=everyone
			pcscf -> scscf : ACK
			pcscf -> ue    : %[1]d
			ue -> pcscf    : ACK
		`, status)))
	},
		Entry("380", 380, "Contact: <urn:service:sos.police>\nP-Asserted-Identity: <sip:scscf.lab.invalid>\nContent-Type: application/3gpp-ims+xml",
			`<ims-3gpp version="1"><alternative-service><type>emergency</type><reason>Dial again</reason></alternative-service></ims-3gpp>`),
		Entry("demand for preconditions", 421, "Require: precondition", ""),
	)

	DescribeTable("the refusal of a registration with", Label("pcscf.register"), func(ctx SpecContext, status int, headers, body string) {
		bed := testbed.Start(ctx)
		bed.Inject(refusal("scscf", "REGISTER", status, headers, body))

		bed.UE.Send(ctx, "REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org\nTo: <"+registeredSIP+">\nFrom: <"+registeredSIP+">;tag=refused\nContact: <sip:{ue};sos>\nExpires: 600")

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf       : %[1]d
				Lab-Unknown: kept;by=everyone
			pcscf -> ue          : %[1]d`, status)))
	},
		Entry("403, which offers an anonymous call", 403, "Content-Type: application/3gpp-ims+xml",
			`<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/><action>anonymous-emergencycall</action></alternative-service></ims-3gpp>`),
		Entry("423", 423, "Min-Expires: 3600", ""),
	)
})
