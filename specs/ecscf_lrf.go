package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("An E-CSCF with an LRF", Label("ecscf.lrf"), func() {
	start := func(ctx SpecContext, options ...testbed.Option) *testbed.Bed {
		return testbed.Start(ctx, append(options, testbed.Registered, testbed.EmergencyInCS, func(l *testbed.Lab) {
			l.ECSCF.LRF, l.LRF.PSAPs = true, []flow.Node{"psap3", "psap2"}
		})...)
	}
	const redirected = `
		ue -> pcscf            : INVITE tel:110
		pcscf -> ecscf1 -> lrf : INVITE urn:service:sos.police
		lrf -> ecscf1          : 300
		ecscf1 -> lrf          : ACK`

	It("tries the first contact of the 300, and no other", func(ctx SpecContext) {
		bed := start(ctx)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf                    : INVITE tel:110
			pcscf -> ecscf1 -> lrf         : INVITE urn:service:sos.police
			lrf -> ecscf1                  : 300
			ecscf1 -> lrf                  : ACK
			ecscf1 -> psap3                : INVITE urn:service:sos.police
			psap3 -> ecscf1 -> pcscf -> ue : 180
			psap3 -> ecscf1 -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> ecscf1 -> psap3 : ACK
		`))
	})

	DescribeTable("given the contacts", func(ctx SpecContext, contacts, psap string) {
		bed := start(ctx)
		bed.Node("lrf").Reject(300, "Contact: "+contacts)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(redirected, fmt.Sprintf(`
			ecscf1 -> %[1]s                : INVITE urn:service:sos.police
			%[1]s -> ecscf1 -> pcscf -> ue : 180
			%[1]s -> ecscf1 -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> ecscf1 -> %[1]s : ACK
		`, psap)))
	},
		Entry("in rising order of q tries the last", "<sip:{psap3}>;q=0.1, <sip:{psap2}>;q=0.9", "psap2"),
		Entry("with no q tries the first", "<sip:{psap2}>, <sip:{psap3}>", "psap2"),
		Entry("of no node of the lab tries the default", "<sip:desk@psap.invalid>", "psap"),
	)

	DescribeTable("tries the next contact after a", func(ctx SpecContext, status int) {
		bed := start(ctx)
		bed.Node("psap3").Reject(status)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(redirected, fmt.Sprintf(`
			ecscf1 -> psap3                : INVITE urn:service:sos.police
			psap3 -> ecscf1                : %d
			ecscf1 -> psap3                : ACK
			ecscf1 -> psap2                : INVITE urn:service:sos.police
			psap2 -> ecscf1 -> pcscf -> ue : 180
			psap2 -> ecscf1 -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> ecscf1 -> psap2 : ACK
		`, status)))
	}, EntryDescription("%d"), Entry(nil, 486), Entry(nil, 503), Entry(nil, 603))

	It("tries the next contact if a PSAP is silent", func(ctx SpecContext) {
		bed := start(ctx, testbed.Impatient)
		bed.Node("psap3").Silence()

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(redirected, `
			ecscf1 -> psap3                : INVITE urn:service:sos.police
			ecscf1 -> psap2                : INVITE urn:service:sos.police
			psap2 -> ecscf1 -> pcscf -> ue : 180
			psap2 -> ecscf1 -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> ecscf1 -> psap2 : ACK
		`))
	})

	It("tries the default PSAP after the last contact", func(ctx SpecContext) {
		bed := start(ctx)
		bed.Node("psap3").Reject(480)
		bed.Node("psap2").Reject(480)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(redirected, `
			ecscf1 -> psap3 : INVITE urn:service:sos.police
			psap3 -> ecscf1 : 480
			ecscf1 -> psap3 : ACK
			ecscf1 -> psap2 : INVITE urn:service:sos.police
			psap2 -> ecscf1 : 480
			ecscf1 -> psap2 : ACK
			ecscf1 -> psap  : INVITE urn:service:sos.police`,
			psapAnswers))
	})

	It("gives the error of the default PSAP if that fails too", func(ctx SpecContext) {
		bed := start(ctx)
		bed.Node("psap3").Reject(480)
		bed.Node("psap2").Reject(480)
		bed.Node("psap").Reject(486)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(redirected, `
			ecscf1 -> psap3 : INVITE urn:service:sos.police
			psap3 -> ecscf1 : 480
			ecscf1 -> psap3 : ACK
			ecscf1 -> psap2 : INVITE urn:service:sos.police
			psap2 -> ecscf1 : 480
			ecscf1 -> psap2 : ACK
			ecscf1 -> psap  : INVITE urn:service:sos.police
			psap -> ecscf1  : 486
			ecscf1 -> psap  : ACK
			ecscf1 -> pcscf : 486
			pcscf -> ecscf1 : ACK
			pcscf -> ue     : 380
			ue -> pcscf     : ACK
			ue -> cs        : EMERGENCY SETUP police
		`))
	})

	It("tries the default PSAP if the LRF gives an error", func(ctx SpecContext) {
		bed := start(ctx)
		bed.Node("lrf").Reject(500, "Contact: <sip:{psap2}>")

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf            : INVITE tel:110
			pcscf -> ecscf1 -> lrf : INVITE urn:service:sos.police
			lrf -> ecscf1          : 500
			ecscf1 -> lrf          : ACK
			ecscf1 -> psap         : INVITE urn:service:sos.police`,
			psapAnswers))
	})

	It("tries the default PSAP if the LRF is unreachable", Label("field"), func(ctx SpecContext) {
		bed := start(ctx, testbed.Impatient)
		bed.Node("lrf").Silence()

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf            : INVITE tel:110
			pcscf -> ecscf1 -> lrf : INVITE urn:service:sos.police
			ecscf1 -> psap         : INVITE urn:service:sos.police`,
			psapAnswers))
	})
})
