package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// caller is a UE with one kind of registration, or with none.
type caller struct {
	name   string
	labels Labels
	start  func(SpecContext, ...testbed.Option) *testbed.Bed
	// ladder is what start leaves in the trace, and identity the pin for what the P-CSCF asserts.
	ladder, identity string
}

var (
	registeredCaller = caller{
		name: "a registered UE", identity: "P-Asserted-Identity: " + registeredSIP + ", " + registeredTel,
		start: func(ctx SpecContext, options ...testbed.Option) *testbed.Bed {
			return testbed.Start(ctx, append(options, testbed.Registered)...)
		},
	}
	emergencyCaller = caller{
		name: "a UE that is registered for emergency", labels: Label("pcscf.emergency-registered"), identity: registeredCaller.identity,
		start: func(ctx SpecContext, options ...testbed.Option) *testbed.Bed {
			bed := testbed.Start(ctx, options...)
			bed.UE.RegisterForEmergency(ctx)
			return bed
		},
		ladder: ueRegisters,
	}
	anonymousCaller = caller{
		name: "an anonymous UE", labels: Label("pcscf.anonymous"), identity: "no P-Asserted-Identity",
		start: func(ctx SpecContext, options ...testbed.Option) *testbed.Bed {
			return testbed.Start(ctx, append(options, testbed.NoSIM)...)
		},
	}
	callers = []caller{registeredCaller, emergencyCaller, anonymousCaller}
)

var _ = Describe("The request of", Label("paths", "pcscf.urn", "pcscf.identity", "pcscf.route", "pcscf.location-intact", "pcscf.gruu"), func() {
	request := func(uri string) string {
		return "INVITE " + uri + "\nP-Preferred-Identity: <" + registeredTel + ">\nGeolocation: <cid:here@ue.invalid>\nGeolocation-Routing: yes\n" + multipartOf("outer",
			"Content-Type: application/sdp\n\n{sdp}\n", "Content-Type: application/pidf+xml\nContent-ID: <here@ue.invalid>\n\n"+pidfAt("48.2 16.37"))
	}

	for _, c := range callers {
		// The monitors check Route, and what becomes of a GRUU in the PSAP's UPDATE.
		for _, uri := range []string{"tel:110", "urn:service:sos.police"} {
			It(c.name+" to "+uri+" is complete at the first E-CSCF", c.labels, func(ctx SpecContext) {
				bed := c.start(ctx)

				bed.UE.Send(ctx, request(uri))
				bed.PSAP.Refresh(ctx, testbed.NoWait)

				Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, fmt.Sprintf(`
					ue -> pcscf           : INVITE
					pcscf -> ecscf1       : INVITE urn:service:sos.police
						%s
						Geolocation: <cid:here@ue.invalid>
						Geolocation-Routing: yes
						no P-Preferred-Identity
						pidf.position: 48.2 16.37
						body.ids: <here@ue.invalid>
					ecscf1 -> pcscf -> ue : 180
					ecscf1 -> pcscf -> ue : 200
					ue -> pcscf -> ecscf1 : ACK
					ecscf1 -> pcscf -> ue : UPDATE
					ue -> pcscf -> ecscf1 : 200 UPDATE
				`, c.identity)))
			})
		}

		DescribeTable(c.name+" is complete at the second E-CSCF,", c.labels, Label("pcscf.failover"), func(ctx SpecContext, uri string, status int) {
			bed := c.start(ctx, testbed.Impatient)
			bed.ECSCF(1).Reject(status, headersOf[status]...)

			bed.UE.Send(ctx, request(uri))
			bed.PSAP.Refresh(ctx, testbed.NoWait)

			Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, fmt.Sprintf(`
				ue -> pcscf           : INVITE
				pcscf -> ecscf1       : INVITE urn:service:sos.police
				ecscf1 -> pcscf       : %d
				pcscf -> ecscf1       : ACK
				pcscf -> ecscf2       : INVITE urn:service:sos.police
					%s
					Geolocation: <cid:here@ue.invalid>
					Geolocation-Routing: yes
					no P-Preferred-Identity
					pidf.position: 48.2 16.37
					body.ids: <here@ue.invalid>
				ecscf2 -> pcscf -> ue : 180
				ecscf2 -> pcscf -> ue : 200
				ue -> pcscf -> ecscf2 : ACK
				ecscf2 -> pcscf -> ue : UPDATE
				ue -> pcscf -> ecscf2 : 200 UPDATE
			`, status, c.identity)))
		},
			Entry("for a number after a 480", "tel:110", 480),
			Entry("for a URN after a 480", "urn:service:sos.police", 480),
			Entry("for a number after a redirection", "tel:110", 302),
		)

		It(c.name+" is complete at the second E-CSCF, for a number after silence", c.labels, Label("pcscf.failover"), func(ctx SpecContext) {
			bed := c.start(ctx, testbed.Impatient)
			bed.ECSCF(1).Silence()

			bed.UE.Send(ctx, request("tel:110"))
			bed.PSAP.Refresh(ctx, testbed.NoWait)

			Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, fmt.Sprintf(`
				ue -> pcscf           : INVITE
				pcscf -> ecscf1       : INVITE urn:service:sos.police
				? pcscf -> ecscf1     : CANCEL
				pcscf -> ecscf2       : INVITE urn:service:sos.police
					%s
					Geolocation: <cid:here@ue.invalid>
					Geolocation-Routing: yes
					no P-Preferred-Identity
					pidf.position: 48.2 16.37
					body.ids: <here@ue.invalid>
				ecscf2 -> pcscf -> ue : 180
				ecscf2 -> pcscf -> ue : 200
				ue -> pcscf -> ecscf2 : ACK
				ecscf2 -> pcscf -> ue : UPDATE
				ue -> pcscf -> ecscf2 : 200 UPDATE
			`, c.identity)))
		})
	}
})
