package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// The monitors compare the 380's identity with the Path of the registration.
var _ = Describe("The 380 is complete", Label("paths", "pcscf.380-identity", "pcscf.380-contact", "pcscf.380-body", "pcscf.380-action"), func() {
	operator := func(l *testbed.Lab) { l.PCSCF.Reason, l.PCSCF.Action = "Dial 110 in CS", pcscf.Always }

	for _, c := range callers {
		Describe("for "+c.name, c.labels, func() {
			atOnce := func(ctx SpecContext, policy testbed.Option, place string) {
				bed := c.start(ctx, policy)

				bed.UE.Send(ctx, "INVITE tel:110\n"+place, testbed.NoWait)

				Expect(bed.Trace(ctx)).To(flow.Match(c.ladder, `
					ue -> pcscf : INVITE tel:110
					pcscf -> ue : 380
						P-Asserted-Identity ~ sip:
						Contact: urn:service:sos.police
						body.types: application/3gpp-ims+xml
						xml.type: emergency
						no xml.action
					ue -> pcscf : ACK
				`))
			}
			DescribeTable("when the network", Label("pcscf.unsupported"), atOnce,
				Entry("is incapable", func(l *testbed.Lab) { l.PCSCF.Support = pcscf.Incapable }, fromHomeCell),
				Entry("bars emergencies", func(l *testbed.Lab) { l.PCSCF.Support = pcscf.Barred }, fromHomeCell),
				Entry("takes only URNs", func(l *testbed.Lab) { l.PCSCF.Support = pcscf.URNOnly }, fromHomeCell),
				Entry("lacks the service", func(l *testbed.Lab) { l.PCSCF.UnservedServices = pcscf.Services{"urn:service:sos.police"} }, fromHomeCell),
				Entry("leaves the area out", func(l *testbed.Lab) { l.PCSCF.UnservedCells = []string{"001010001"} }, fromHomeCell),
				Entry("leaves WLAN out", func(l *testbed.Lab) { l.PCSCF.UnservedAccess = []string{"IEEE-802.11"} }, "P-Access-Network-Info: IEEE-802.11"),
			)
			if c.name == registeredCaller.name {
				It("by local policy", Label("pcscf.local-policy"), func(ctx SpecContext) {
					atOnce(ctx, func(l *testbed.Lab) { l.PCSCF.Local = pcscf.Reject }, fromHomeCell)
				})
			}
			if c.name != anonymousCaller.name { // who has no home network
				It("that is roaming", Label("pcscf.roaming-380"), func(ctx SpecContext) { atOnce(ctx, testbed.AtHome, fromVisitedCell) })
			}
		})
	}

	DescribeTableSubtree("for", func(c caller, settings testbed.Option, pins string) {
		It("after an error", c.labels, Label("pcscf.error-380"), func(ctx SpecContext) {
			bed := c.start(ctx, settings, testbed.Impatient)
			bed.ECSCF(1).Reject(500)

			bed.UE.Send(ctx, "INVITE tel:110", testbed.NoWait)

			Expect(bed.Trace(ctx)).To(flow.Match(c.ladder, fmt.Sprintf(`
				ue -> pcscf -> ecscf1 : INVITE
				ecscf1 -> pcscf       : 500
				pcscf -> ecscf1       : ACK
				pcscf -> ue           : 380
					P-Asserted-Identity ~ sip:
					Contact: urn:service:sos.police
					body.types: application/3gpp-ims+xml
					xml.type: emergency
					%s
				ue -> pcscf           : ACK
			`, pins)))
		})

		DescribeTable("after", c.labels, func(ctx SpecContext, first, second int) {
			bed := c.start(ctx, settings, testbed.Impatient)
			bed.ECSCF(1).Reject(first, headersOf[first]...)
			bed.ECSCF(2).Reject(second)

			bed.UE.Send(ctx, "INVITE tel:110", testbed.NoWait)

			Expect(bed.Trace(ctx)).To(flow.Match(c.ladder, fmt.Sprintf(`
				ue -> pcscf -> ecscf1 : INVITE
				ecscf1 -> pcscf       : %d
				pcscf -> ecscf1       : ACK
				pcscf -> ecscf2       : INVITE
				ecscf2 -> pcscf       : %d
				pcscf -> ecscf2       : ACK
				pcscf -> ue           : 380
					P-Asserted-Identity ~ sip:
					Contact: urn:service:sos.police
					body.types: application/3gpp-ims+xml
					xml.type: emergency
					%s
				ue -> pcscf           : ACK
			`, first, second, pins)))
		},
			Entry("a 480 and an error", Label("pcscf.error-380"), 480, 603),
			Entry("a redirection and a 480", Label("pcscf.exhausted"), 302, 480),
		)

		It("after silence and an error", c.labels, Label("pcscf.error-380"), func(ctx SpecContext) {
			bed := c.start(ctx, settings, testbed.Impatient)
			bed.ECSCF(1).Silence()
			bed.ECSCF(2).Reject(404)

			bed.UE.Send(ctx, "INVITE tel:110", testbed.NoWait)

			Expect(bed.Trace(ctx)).To(flow.Match(c.ladder, fmt.Sprintf(`
				ue -> pcscf -> ecscf1 : INVITE
				? pcscf -> ecscf1     : CANCEL
				pcscf -> ecscf2       : INVITE
				ecscf2 -> pcscf       : 404
				pcscf -> ecscf2       : ACK
				pcscf -> ue           : 380
					P-Asserted-Identity ~ sip:
					Contact: urn:service:sos.police
					body.types: application/3gpp-ims+xml
					xml.type: emergency
					%s
				ue -> pcscf           : ACK
			`, pins)))
		})

		It("after a 480 and silence", c.labels, Label("pcscf.exhausted"), func(ctx SpecContext) {
			bed := c.start(ctx, settings, testbed.Impatient)
			bed.ECSCF(1).Reject(480)
			bed.ECSCF(2).Silence()

			bed.UE.Send(ctx, "INVITE tel:110", testbed.NoWait)

			Expect(bed.Trace(ctx)).To(flow.Match(c.ladder, fmt.Sprintf(`
				ue -> pcscf -> ecscf1 : INVITE
				ecscf1 -> pcscf       : 480
				pcscf -> ecscf1       : ACK
				pcscf -> ecscf2       : INVITE
				? pcscf -> ecscf2     : CANCEL
				pcscf -> ue           : 380
					P-Asserted-Identity ~ sip:
					Contact: urn:service:sos.police
					body.types: application/3gpp-ims+xml
					xml.type: emergency
					%s
				ue -> pcscf           : ACK
			`, pins)))
		})
	},
		Entry(registeredCaller.name, registeredCaller, testbed.AtHome, "no xml.action"),
		Entry(emergencyCaller.name, emergencyCaller, testbed.AtHome, "no xml.action"),
		Entry(anonymousCaller.name, anonymousCaller, testbed.AtHome, "no xml.action"),
		Entry("a registered UE, with the operator's reason and action,", registeredCaller, operator, "xml.reason: Dial 110 in CS\nxml.action: emergency-registration"),
	)

	for _, uri := range []string{"tel:110", "urn:service:sos.police"} {
		DescribeTable("with the operator's reason and action, for "+uri, func(ctx SpecContext, policy testbed.Option, place string) {
			bed := testbed.Start(ctx, testbed.Registered, operator, policy)

			bed.UE.Send(ctx, "INVITE "+uri+"\n"+place, testbed.NoWait)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE
				pcscf -> ue : 380
					P-Asserted-Identity ~ sip:
					Contact: urn:service:sos.police
					body.types: application/3gpp-ims+xml
					xml.type: emergency
					xml.reason: Dial 110 in CS
					xml.action: emergency-registration
				ue -> pcscf : ACK
			`))
		},
			Entry("from a roamer", Label("pcscf.roaming-380"), testbed.AtHome, fromVisitedCell),
			Entry("by local policy", Label("pcscf.local-policy"), func(l *testbed.Lab) { l.PCSCF.Local = pcscf.Reject }, fromHomeCell),
			Entry("in a network that is incapable", Label("pcscf.unsupported"), func(l *testbed.Lab) { l.PCSCF.Support = pcscf.Incapable }, fromHomeCell),
		)
	}
})
