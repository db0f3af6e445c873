package specs

import (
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

		Expect(bed.Trace(ctx)).To(flow.Match(forwardedAsOrdinary("tel:+15550109999"), hungUp(viaSCSCF), `
			ue -> pcscf             : INVITE tel:110
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police`,
			refused("pcscf -> ecscf1", 408), refused("ue -> pcscf", 380), `
			ue -> cs                : EMERGENCY SETUP police
		`))
	})

	// A proxy may answer a BYE that it cannot deliver, or keep silent (RFC 4320). Back to back, it may have accepted it.
	DescribeTable("when in mid-call a crash takes", func(ctx SpecContext, victim flow.Node, bye string) {
		bed := testbed.Start(ctx, testbed.NoSIM, func(l *testbed.Lab) { l.T1 = 12 * time.Millisecond })
		bed.UE.Dial(ctx, "112")
		bed.Node(victim).Kill(ctx)

		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(forwardedAs("urn:service:sos"), bye))
	},
		Entry("the PSAP", flow.Node("psap"), viaFirst+" : BYE\n? ecscf1 -> pcscf : 408\n? pcscf -> ue : 408\n? pcscf -> ue : 200 BYE"),
		Entry("the E-CSCF", flow.Node("ecscf1"), "ue -> pcscf : BYE\n? pcscf -> ecscf1 : BYE\n? pcscf -> ue : 408\n? pcscf -> ue : 200 BYE"),
		Entry("the P-CSCF", flow.Node("pcscf"), "ue -> pcscf : BYE"),
	)

	DescribeTable("for an answer to a request that fits nothing:", func(ctx SpecContext, request, status string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, request)

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf : *\npcscf -> ue : " + status))
	},
		// 5.2.6.3 has 403 for it, and RFC 3261 has 481.
		Entry("a BYE for no dialog", "BYE sip:psap@{psap}\nTo: <urn:service:sos>;tag=gone", "4xx"),
		Entry("a MESSAGE with no hops left", "MESSAGE urn:service:sos\nMax-Forwards: 0", "483"),
	)
})
