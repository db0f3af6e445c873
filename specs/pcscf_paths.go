package specs

import (
	"strings"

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
		ladder: `
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 401
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 200`,
	}
	anonymousCaller = caller{
		name: "an anonymous UE", labels: Label("pcscf.anonymous"), identity: "no P-Asserted-Identity",
		start: func(ctx SpecContext, options ...testbed.Option) *testbed.Bed {
			return testbed.Start(ctx, append(options, testbed.NoSIM)...)
		},
	}
	callers = []caller{registeredCaller, emergencyCaller, anonymousCaller}
)

// rejecting has an E-CSCF answer each INVITE with a status and the headers that go with it.
func rejecting(status int) func(testbed.Node) {
	return func(n testbed.Node) { n.Reject(status, headersOf[status]...) }
}

var _ = Describe("The request of", Label("paths", "pcscf.urn", "pcscf.identity", "pcscf.route", "pcscf.location-intact", "pcscf.gruu"), func() {
	const location = `
		Geolocation: <cid:here@ue.invalid>
		Geolocation-Routing: yes`
	request := func(uri string) string {
		return "INVITE " + uri + "\nP-Preferred-Identity: <" + registeredTel + ">" + strings.ReplaceAll(location, "\t", "") + "\n" + multipartOf("outer",
			"Content-Type: application/sdp\n\n{sdp}\n", "Content-Type: application/pidf+xml\nContent-ID: <here@ue.invalid>\n\n"+pidfAt("48.2 16.37"))
	}

	for _, c := range callers {
		// The monitors check Route, and what becomes of a GRUU in the PSAP's UPDATE.
		pins := c.identity + location + `
			no P-Preferred-Identity
			pidf.position: 48.2 16.37
			body.ids: <here@ue.invalid>`

		for _, uri := range []string{"tel:110", "urn:service:sos.police"} {
			It(c.name+" to "+uri+" is complete at the first E-CSCF", c.labels, func(ctx SpecContext) {
				bed := c.start(ctx)

				bed.UE.Send(ctx, request(uri))
				bed.PSAP.Refresh(ctx, testbed.NoWait)

				Expect(atPCSCF(bed.Trace(ctx))).To(flow.Match(c.ladder, `
					ue -> pcscf           : INVITE
					pcscf -> ecscf1       : INVITE urn:service:sos.police`, pins, `
					ecscf1 -> pcscf -> ue : 180
					ecscf1 -> pcscf -> ue : 200
					ue -> pcscf -> ecscf1 : ACK
					ecscf1 -> pcscf -> ue : UPDATE
					ue -> pcscf -> ecscf1 : 200 UPDATE
				`))
			})

		}

		DescribeTable(c.name+" is complete at the second E-CSCF,", c.labels, Label("pcscf.failover"), func(ctx SpecContext, uri string, fail func(testbed.Node), failure string) {
			bed := c.start(ctx, testbed.Impatient)
			fail(bed.ECSCF(1))

			bed.UE.Send(ctx, request(uri))
			bed.PSAP.Refresh(ctx, testbed.NoWait)

			Expect(atPCSCF(bed.Trace(ctx))).To(flow.Match(c.ladder, `
				ue -> pcscf           : INVITE
				pcscf -> ecscf1       : INVITE urn:service:sos.police`,
				failure, `
				pcscf -> ecscf2       : INVITE urn:service:sos.police`, pins, `
				ecscf2 -> pcscf -> ue : 180
				ecscf2 -> pcscf -> ue : 200
				ue -> pcscf -> ecscf2 : ACK
				ecscf2 -> pcscf -> ue : UPDATE
				ue -> pcscf -> ecscf2 : 200 UPDATE
			`))
		},
			Entry("for a number after a 480", "tel:110", rejecting(480), `
				ecscf1 -> pcscf : 480
				pcscf -> ecscf1 : ACK`),
			Entry("for a URN after a 480", "urn:service:sos.police", rejecting(480), `
				ecscf1 -> pcscf : 480
				pcscf -> ecscf1 : ACK`),
			Entry("for a number after a redirection", "tel:110", rejecting(302), `
				ecscf1 -> pcscf : 302
				pcscf -> ecscf1 : ACK`),
			Entry("for a number after silence", "tel:110", testbed.Node.Silence, `
				? pcscf -> ecscf1 : CANCEL`),
		)
	}
})
