package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF asserts a SIP and a tel identity", Label("pcscf.identity"), func() {
	const (
		prefer    = "P-Preferred-Identity: "
		otherUser = "<sip:+15550106666@ims.mnc001.mcc001.3gppnetwork.org>"
		usual     = registeredSIP + ", " + registeredTel
	)

	DescribeTable("for a phone that", func(ctx SpecContext, lines, asserted string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, literalInvite("urn:service:sos", lines))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				P-Asserted-Identity: %s
				no P-Preferred-Identity
		`, asserted), psapAnswers))
	},
		Entry("prefers its default identity", prefer+"<"+registeredSIP+">", usual),
		Entry("prefers another of its identities", prefer+"<"+registeredAlias+">", registeredAlias+", "+registeredTel),
		// Either SIP identity is associated with the tel URI.
		Entry("prefers its tel URI", prefer+"<tel:+15550100001>", "sip:*0001@ims.mnc001.mcc001.3gppnetwork.org, "+registeredTel),
		Entry("prefers none", prefer, usual),
		Entry("prefers a stranger's SIP URI", prefer+otherUser, usual),
		Entry("prefers a stranger's tel URI", prefer+"<tel:+15550106666>", usual),
		Entry("prefers its temporary identity", prefer+"<sip:001010000000001@ims.mnc001.mcc001.3gppnetwork.org>", usual),
		Entry("asserts a stranger's identity itself", prefer+"\nP-Asserted-Identity: "+otherUser, usual),
		Entry("hides its From", prefer+"\nFrom: <sip:anonymous@anonymous.invalid>;tag=1", usual),
		Entry("prefers two in one line, one with a comma in its name", Label("field"),
			prefer+`"Doe, Alex" <`+registeredAlias+">, <tel:+15550100001>", registeredAlias+", "+registeredTel),
		Entry("prefers one with its domain in upper case", Label("field"),
			"p-preferred-identity: <sip:alias0001@IMS.MNC001.MCC001.3GPPNETWORK.ORG>", registeredAlias+", "+registeredTel),
	)

	DescribeTable("from a set with two numbers, for a phone that prefers", func(ctx SpecContext, preferred string) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) {
			l.SCSCF.Identities = []string{"sip:+15550100001@{domain}", "tel:+15550100001", "sip:+15550107777@{domain}", "tel:+15550107777"}
		})

		bed.UE.Send(ctx, literalInvite("urn:service:sos", prefer+preferred))

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				P-Asserted-Identity: sip:*, tel:+15550107777
		`, psapAnswers))
	},
		Entry("the second tel URI", "<tel:+15550107777>"),
		Entry("the second tel URI, with separators", Label("field"), "<tel:+1-555-010-7777>"),
	)

	It("and lets the phone assert no other later in the dialog", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.UE.Dial(ctx, "110")

		bed.UE.SendInDialog(ctx, "INFO\nP-Asserted-Identity: "+otherUser)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police
		`, psapAnswers, `
			ue -> pcscf                   : INFO
			pcscf -> ecscf1 -> psap       : INFO
				P-Asserted-Identity !~ 6666
			psap -> ecscf1 -> pcscf -> ue : 200 INFO
		`))
	})

	It("of the phone that calls, and not of another that it serves", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.Phones = 2 })

		bed.UE.Send(ctx, literalInvite("urn:service:sos", prefer+"<tel:+15550100002>"))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				P-Asserted-Identity: %s
		`, usual), psapAnswers))
	})
})
