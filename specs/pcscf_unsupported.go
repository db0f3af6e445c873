package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF of a network", Label("pcscf.unsupported"), func() {
	support := func(s pcscf.Support) testbed.Option { return func(l *testbed.Lab) { l.PCSCF.Support = s } }
	gaps := func(l *testbed.Lab) {
		l.PCSCF.UnservedServices = pcscf.Services{"urn:service:sos.fire", "urn:service:sos.ecall"}
		l.PCSCF.UnservedCells = []string{"00101000A"}
		l.PCSCF.UnservedAccess = []string{"IEEE-802.11"}
	}
	const (
		cell = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp="
		wlan = "P-Access-Network-Info: IEEE-802.11"
	)

	DescribeTable("that", func(ctx SpecContext, policy testbed.Option, uri, place, urn string) {
		bed := testbed.Start(ctx, policy, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri, place))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				Contact: %s
				xml.type: emergency
			ue -> pcscf : ACK
		`, urn)))
	},
		Entry("is incapable rejects a number", support(pcscf.Incapable), "tel:110", fromHomeCell, "urn:service:sos.police"),
		Entry("is incapable rejects a URN", support(pcscf.Incapable), "urn:service:sos.police", fromHomeCell, "urn:service:sos.police"),
		Entry("bars emergencies rejects a number", support(pcscf.Barred), "tel:110", fromHomeCell, "urn:service:sos.police"),
		Entry("bars emergencies rejects a URN", support(pcscf.Barred), "urn:service:sos.police", fromHomeCell, "urn:service:sos.police"),
		Entry("takes only URNs rejects a number", support(pcscf.URNOnly), "tel:110", fromHomeCell, "urn:service:sos.police"),
		Entry("lacks a service rejects its number", gaps, "tel:118", fromHomeCell, "urn:service:sos.fire"),
		Entry("lacks a service rejects its sub-service", gaps, "urn:service:sos.ecall.manual", fromHomeCell, "urn:service:sos.ecall.manual"),
		Entry("leaves an area out rejects a call from it", gaps, "tel:110", cell+"00101000a0000101", "urn:service:sos.police"),
		Entry("leaves WLAN out rejects a call over it", gaps, "tel:110", wlan, "urn:service:sos.police"),
	)

	DescribeTable("that", func(ctx SpecContext, policy testbed.Option, uri, place, urn string) {
		bed := testbed.Start(ctx, policy, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri, place))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE %s
		`, urn), psapAnswers))
	},
		Entry("takes only URNs forwards a URN", support(pcscf.URNOnly), "urn:service:sos.police", fromHomeCell, "urn:service:sos.police"),
		Entry("lacks a service forwards its parent", gaps, "urn:service:sos", fromHomeCell, "urn:service:sos"),
		Entry("lacks a service forwards one whose name begins alike", gaps, "urn:service:sos.fireboat", fromHomeCell, "urn:service:sos.fireboat"),
		Entry("leaves an area out forwards a call from the next", gaps, "tel:110", cell+"00101000b0000101", "urn:service:sos.police"),
		Entry("leaves an area out forwards a call from an unknown place", gaps, "tel:110", fromUnknownCell, "urn:service:sos.police"),
	)

	DescribeTable("that", func(ctx SpecContext, policy testbed.Option, uri, place string) {
		bed := testbed.Start(ctx, policy, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri, place))

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf -> scscf : INVITE "+uri, calleeAnswers))
	},
		Entry("is incapable serves an ordinary call", support(pcscf.Incapable), "tel:+15550109999", fromHomeCell),
		Entry("bars emergencies serves an ordinary call", support(pcscf.Barred), "tel:+15550109999", fromHomeCell),
		Entry("leaves WLAN out serves an ordinary call over it", gaps, "tel:+15550109999", wlan),
	)

	It("that is incapable rejects a call over an emergency registration too", func(ctx SpecContext) {
		bed := testbed.Start(ctx, support(pcscf.Incapable))

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.Send(ctx, "INVITE urn:service:sos.police")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf : ACK
		`))
	})

	It("that is incapable rejects a caller with no SIM too", func(ctx SpecContext) {
		bed := testbed.Start(ctx, support(pcscf.Incapable), testbed.NoSIM)

		bed.UE.Send(ctx, "INVITE urn:service:sos.police")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf : ACK
		`))
	})
})
