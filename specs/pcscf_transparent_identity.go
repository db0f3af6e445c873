package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = DescribeTableSubtree("Another user's identity, which a UE names in", Label("pcscf.transparent"), func(header string) {
	// claims has the UE name it in each of these messages.
	claims := func(bed *testbed.Bed, messages ...string) {
		for _, message := range messages {
			amend(bed, "ue -> pcscf", message, header+": <sip:mayor@ims.mnc001.mcc001.3gppnetwork.org>, <tel:+15550100666>")
		}
	}

	DescribeTable("is not asserted within", func(ctx SpecContext, c caller, uri, core string) {
		bed := c.start(ctx)
		claims(bed, "ACK", "INFO", "200 INFO", "BYE")
		peer := bed.PSAP.Node
		if core == "scscf" {
			peer = bed.SCSCF
		}

		bed.UE.Send(ctx, literalInvite(uri))
		bed.UE.SendInDialog(ctx, "INFO")
		peer.SendInDialog(ctx, "INFO")
		bed.UE.HangUp(ctx)

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, fmt.Sprintf(`
			ue -> pcscf -> %[1]s : INVITE
			%[1]s -> pcscf -> ue : 180
			%[1]s -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> %[1]s : ACK
			ue -> pcscf          : INFO
			pcscf -> %[1]s       : INFO
				P-Asserted-Identity !~ mayor@
				P-Asserted-Identity !~ +15550100666
			%[1]s -> pcscf -> ue : 200 INFO
			%[1]s -> pcscf -> ue : INFO
			ue -> pcscf          : 200 INFO
			pcscf -> %[1]s       : 200 INFO
				P-Asserted-Identity !~ mayor@
				P-Asserted-Identity !~ +15550100666
			ue -> pcscf -> %[1]s : BYE
			%[1]s -> pcscf -> ue : 200 BYE
		`, core)))
	},
		Entry("an emergency call", registeredCaller, "tel:110", "ecscf1"),
		Entry("an anonymous emergency call", anonymousCaller, "urn:service:sos", "ecscf1"),
		Entry("an ordinary call", registeredCaller, "tel:+15550109999", "scscf"),
	)

	It("is not asserted in a registration, or in an ordinary request", func(ctx SpecContext) {
		bed := testbed.Start(ctx)
		claims(bed, "REGISTER")

		bed.UE.Register(ctx)
		bed.UE.Send(ctx, "MESSAGE tel:+15550109999\n"+header+": <tel:+15550100666>")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
			ue -> pcscf          : MESSAGE
			pcscf -> scscf       : MESSAGE
				P-Asserted-Identity !~ mayor@
				P-Asserted-Identity !~ +15550100666
			scscf -> pcscf -> ue : 200
		`))
	})

	It("is not asserted in the responses to a call-back", Label("psap.callback"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		claims(bed, "180", "200 INVITE")
		bed.UE.Send(ctx, "INVITE urn:service:sos")
		bed.UE.HangUp(ctx)

		bed.PSAP.CallBack(ctx)

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(earlierCall, `
			scscf -> pcscf -> ue : INVITE
			ue -> pcscf -> scscf : 180
			ue -> pcscf          : 200 INVITE
			pcscf -> scscf       : 200 INVITE
				P-Asserted-Identity !~ mayor@
				P-Asserted-Identity !~ +15550100666
			scscf -> pcscf -> ue : ACK
		`))
	})
}, Entry("P-Asserted-Identity,", "P-Asserted-Identity"), Entry("P-Preferred-Identity,", "P-Preferred-Identity"))
