package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF sends to the S-CSCF, and to no E-CSCF,", Label("pcscf.ordinary"), func() {
	DescribeTable("a call to", func(ctx SpecContext, uri string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri))
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf -> scscf : INVITE "+uri, calleeAnswers, `
			ue -> pcscf -> scscf : BYE
			scscf -> pcscf -> ue : 200 BYE
		`))
	}, EntryDescription("%s"),
		Entry(nil, "tel:+15550109999"),
		Entry(nil, "tel:11"),
		Entry(nil, "tel:1120"),
		Entry(nil, "tel:0112"),
		Entry(nil, "tel:+112"),
		Entry(nil, "tel:119"),
		Entry(nil, "tel:5550109999;ext=112"),
		Entry(nil, "sip:room112@ims.mnc001.mcc001.3gppnetwork.org"),
		Entry(nil, "sip:sos@ims.mnc001.mcc001.3gppnetwork.org"),
		Entry(nil, Label("field"), "urn:services:sos"),
		Entry(nil, Label("field"), "urn:service:sosx"),
		Entry(nil, Label("field"), "urn:service:counseling"),
		Entry(nil, Label("field"), "urn:service:test.sos"),
	)

	DescribeTable("an ordinary call", func(ctx SpecContext, line string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, literalInvite("tel:+15550109999", line))

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf -> scscf : INVITE tel:+15550109999", calleeAnswers))
	},
		Entry("whose To is an sos URN", "To: <urn:service:sos>"),
		Entry("that claims Priority: emergency", "Priority: emergency"),
		Entry("of a roamer", Label("pcscf.roaming-380"), fromVisitedCell),
	)

	It("an ordinary call whose Route names an E-CSCF", Label("pcscf.register"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, literalInvite("tel:+15550109999", "Route: <sip:{pcscf};lr>, <sip:{ecscf1};lr>"))

		trace := bed.Trace(ctx)
		if len(trace.Find("pcscf -> ue : 400")) > 0 {
			Expect(trace).To(flow.Match(`
				ue -> pcscf : INVITE
				pcscf -> ue : 400
				ue -> pcscf : ACK
			`))
			bed.NeedOwnPCSCF("replace a wrong Route, where 5.2.6.3 also allows the 400 that this one gave")
		}
		Expect(trace).To(flow.Match(`
			ue -> pcscf    : INVITE
			pcscf -> scscf : INVITE tel:+15550109999
				Route: sip:orig@{scscf}
		`, calleeAnswers))
	})

	DescribeTable("an ordinary call, whose error it relays:", func(ctx SpecContext, status int) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.SCSCF.Reject(status)

		bed.UE.Dial(ctx, "+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf -> scscf : INVITE tel:+15550109999
			scscf -> pcscf       : %[1]d
			pcscf -> scscf       : ACK
			pcscf -> ue          : %[1]d
			ue -> pcscf          : ACK
		`, status)))
	}, EntryDescription("%d"), Entry(nil, 480), Entry(nil, 486))
})
