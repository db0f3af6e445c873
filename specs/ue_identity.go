package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A registered phone's emergency call names it", Label("ue.identity"), func() {
	const (
		temporary = "sip:{user}@{domain}"
		line      = "sip:+15550100001@ims.mnc001.mcc001.3gppnetwork.org"
		alias     = "sip:alias@ims.mnc001.mcc001.3gppnetwork.org"
		tel       = "tel:+15550100001"
	)

	DescribeTable("by", func(ctx SpecContext, registeredSet []string, from, preferred string) {
		bed := testbed.Start(ctx, func(l *testbed.Lab) { l.SCSCF.Identities = registeredSet })

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, fmt.Sprintf(`
			ue -> pcscf : INVITE urn:service:sos
				From: %s
				P-Preferred-Identity: %s`, from, preferred),
			reachesPSAP))
	},
		Entry("its first SIP identity and its tel URI", []string{line, tel, alias}, line, line+", "+tel),
		Entry("the same two if the tel URI is listed first", []string{tel, line}, line, line+", "+tel),
		Entry("the next identity if the temporary one is listed first", []string{temporary, alias, tel}, alias, alias+", "+tel),
		Entry("the tel URI if its only SIP identity is the temporary one", []string{temporary, tel}, tel, tel),
		Entry("a SIP identity alone if it has no tel URI", []string{alias}, alias, alias),
	)

	DescribeTable("in Contact by", func(ctx SpecContext, gruu bool, contact string) {
		bed := testbed.Start(ctx, func(l *testbed.Lab) { l.SCSCF.GRUU = gruu })

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, fmt.Sprintf(`
			ue -> pcscf : INVITE urn:service:sos
				Contact: %s`, contact),
			reachesPSAP))
	},
		Entry("its GRUU", true, "<"+line+";gr=urn:uuid:*>"),
		Entry("its address if it has no GRUU", false, "sip:ue@{ue}"),
	)
})
