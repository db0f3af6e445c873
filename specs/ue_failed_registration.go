package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("After a 403 to its emergency REGISTER, a phone", Label("ue.registration-failed"), func() {
	const invitation = `<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/>` +
		`<action>anonymous-emergencycall</action></alternative-service></ims-3gpp>`
	start := func(ctx SpecContext, setting ue.Fallback, body string) *testbed.Bed {
		bed := testbed.Start(ctx, testbed.WithCS, ueWith(func(c *ue.Config) { c.AfterFailedRegistration = setting }))
		refusal := testbed.Fault{Action: testbed.Reject, To: "scscf", Message: "REGISTER", Status: 403, Body: body}
		if body != "" {
			refusal.Headers = []string{trustedType}
		}
		bed.Inject(refusal)
		return bed
	}

	DescribeTable("set to call anonymously", func(ctx SpecContext, setting ue.Fallback, body string) {
		bed := start(ctx, setting, body)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf : REGISTER
				Contact ~ <*;sos*>
			scscf -> pcscf -> ue : 403
			ue -> pcscf          : INVITE urn:service:sos
				From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=*`,
			reachesPSAP))
	},
		Entry("always does so uninvited", ue.Always, ""),
		Entry("always does so when invited", Label("field"), ue.Always, invitation),
		Entry("when indicated does so when invited", Label("field"), ue.WhenIndicated, invitation),
	)

	DescribeTable("set to call anonymously", func(ctx SpecContext, setting ue.Fallback, body string) {
		bed := start(ctx, setting, body)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf : REGISTER
				Contact ~ <*;sos*>
			scscf -> pcscf -> ue : 403
			ue -> cs             : EMERGENCY SETUP
		`))
	},
		Entry("when indicated turns to CS if there is no body", ue.WhenIndicated, ""),
		Entry("when indicated turns to CS if the body has no such action", ue.WhenIndicated, trustedBody),
		Entry("never turns to CS uninvited", ue.Never, ""),
		Entry("never turns to CS even when invited", ue.Never, invitation),
	)

	It("whose key was wrong calls anonymously, and shows nothing of its identity", Label("ue.anonymous-invite"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.WithCS, ueWith(func(c *ue.Config) { c.SIM.Key = "000102030405060708090a0b0c0d0e0f" }))

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 401
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 403
			ue -> pcscf          : INVITE urn:service:sos
				From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=*
				no P-Preferred-Identity
				Contact !~ ;gr=`,
			reachesPSAP))
	})
})
