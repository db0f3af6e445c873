package specs

import (
	"fmt"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Nobody is left waiting", Label("sip.transactions"), func() {
	It("when the P-CSCF is silent", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, testbed.WithCS,
			func(l *testbed.Lab) { l.UE.Timers.Request = 100 * time.Millisecond })
		bed.Inject(faultOnLink(testbed.Silence, "ue -> pcscf", "INVITE"))

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE urn:service:sos
			ue -> cs    : EMERGENCY SETUP
		`))
	})

	It("when the PSAP is silent, although ordinary calls still work", Label("field"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.EmergencyInCS, testbed.Impatient)
		bed.PSAP.Silence()

		bed.UE.Dial(ctx, "+15550109999")
		bed.UE.HangUp(ctx)
		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf : INVITE tel:+15550109999`,
			calleeAnswers, `
			ue -> pcscf -> scscf    : BYE
			scscf -> pcscf -> ue    : 200 BYE
			ue -> pcscf             : INVITE tel:110
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police
			ecscf1 -> pcscf         : 408
			pcscf -> ecscf1         : ACK
			pcscf -> ue             : 380
			ue -> pcscf             : ACK
			ue -> cs                : EMERGENCY SETUP police
		`))
	})

	// A proxy may answer a BYE that it cannot deliver, or keep silent (RFC 4320). Back to back, it may have accepted it.
	Describe("when in mid-call a crash takes", func() {
		callAndKill := func(ctx SpecContext, node flow.Node) *testbed.Bed {
			bed := testbed.Start(ctx, testbed.NoSIM, func(l *testbed.Lab) { l.T1 = 12 * time.Millisecond })
			bed.UE.Dial(ctx, "112")
			bed.Node(node).Kill(ctx)
			return bed
		}
		const established = `
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos` + psapAnswers

		It("the PSAP", func(ctx SpecContext) {
			bed := callAndKill(ctx, "psap")

			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(established, `
				ue -> pcscf -> ecscf1 -> psap : BYE
				? ecscf1 -> pcscf             : 408
				? pcscf -> ue                 : 408
				? pcscf -> ue                 : 200 BYE
			`))
		})

		It("the E-CSCF", func(ctx SpecContext) {
			bed := callAndKill(ctx, "ecscf1")

			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(established, `
				ue -> pcscf       : BYE
				? pcscf -> ecscf1 : BYE
				? pcscf -> ue     : 408
				? pcscf -> ue     : 200 BYE
			`))
		})

		It("the P-CSCF", func(ctx SpecContext) {
			bed := callAndKill(ctx, "pcscf")

			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(established, `
				ue -> pcscf : BYE
			`))
		})
	})

	DescribeTable("for an answer to a request that fits nothing:", func(ctx SpecContext, request, status string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, request)

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : *
			pcscf -> ue : %s
		`, status)))
	},
		// 5.2.6.3 has 403 for it, and RFC 3261 has 481.
		Entry("a BYE for no dialog", "BYE sip:psap@{psap}\nTo: <urn:service:sos>;tag=gone", "4xx"),
		Entry("a MESSAGE with no hops left", "MESSAGE urn:service:sos\nMax-Forwards: 0", "483"),
	)
})
