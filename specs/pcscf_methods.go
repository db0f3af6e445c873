package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// standaloneRequests are the requests besides INVITE and REGISTER that can stand
// outside a dialog, and one with an unknown method. INFO, NOTIFY, UPDATE and
// PRACK need a dialog (RFC 6086, 6665, 3311, 3262).
var standaloneRequests = []struct {
	method, lines string
	// answer is the status from the PSAP or the ordinary callee, which take no subscriptions.
	answer string
}{
	{"MESSAGE", "Content-Type: text/plain\n\nHelp", "200"},
	{"OPTIONS", "Accept: application/sdp", "200"},
	{"SUBSCRIBE", "Event: presence\nExpires: 600", "403"},
	{"REFER", "Refer-To: <tel:+15550108888>", "200"},
	{"PUBLISH", "Event: presence\nExpires: 600\nContent-Type: application/pidf+xml\n\n" + pidfAt("47.07 15.44"), "200"},
	{"BEACON", "Content-Type: text/plain\n\nHelp", "200"},
}

var _ = Describe("Outside a dialog,", Label("pcscf.standalone", "methods"), func() {
	for _, r := range standaloneRequests {
		send := func(ctx SpecContext, bed *testbed.Bed, uri, place string) {
			bed.UE.Send(ctx, r.method+" "+uri+"\n"+place+"\n"+r.lines, testbed.NoWait)
		}
		reject := func(bed *testbed.Bed, ecscf flow.Node, status int) {
			bed.Inject(testbed.Fault{Action: testbed.Reject, To: ecscf, Message: r.method, Status: status})
		}

		DescribeTableSubtree(r.method+" to", func(uri, afterError, afterExhaustion string, onError, onExhaustion string) {
			outcome := map[string]string{"200": "200", "403": afterError}[r.answer]

			It("goes to the PSAP", func(ctx SpecContext) {
				bed := testbed.Start(ctx, testbed.Registered)

				send(ctx, bed, uri, fromHomeCell)

				Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
					ue -> pcscf             : %[1]s
					pcscf -> ecscf1 -> psap : %[1]s urn:service:sos.police
						P-Asserted-Identity: %[2]s, %[3]s
					psap -> ecscf1 -> pcscf : %[4]s
					pcscf -> ue             : %[5]s
				`, r.method, registeredSIP, registeredTel, r.answer, outcome)))
			})

			It("draws a 380 for a roamer", Label("pcscf.roaming-380"), func(ctx SpecContext) {
				bed := testbed.Start(ctx, testbed.Registered)

				send(ctx, bed, uri, fromVisitedCell)

				Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
					ue -> pcscf : %s
					pcscf -> ue : 380
						Contact: urn:service:sos.police
						xml.type: emergency
				`, r.method)))
			})

			It("fails over", Label("pcscf.failover"), func(ctx SpecContext) {
				bed := testbed.Start(ctx, testbed.Registered)
				reject(bed, "ecscf1", 480)

				send(ctx, bed, uri, fromHomeCell)

				Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
					ue -> pcscf             : %[1]s
					pcscf -> ecscf1         : %[1]s urn:service:sos.police
					ecscf1 -> pcscf         : 480
					pcscf -> ecscf2 -> psap : %[1]s urn:service:sos.police
						P-Asserted-Identity: %[2]s, %[3]s
					psap -> ecscf2 -> pcscf : %[4]s
					pcscf -> ue             : %[5]s
				`, r.method, registeredSIP, registeredTel, r.answer, outcome)))
			})

			It("ends at an E-CSCF's error", Label(onError), func(ctx SpecContext) {
				bed := testbed.Start(ctx, testbed.Registered)
				reject(bed, "ecscf1", 405)

				send(ctx, bed, uri, fromHomeCell)

				Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
					ue -> pcscf     : %[1]s
					pcscf -> ecscf1 : %[1]s urn:service:sos.police
					ecscf1 -> pcscf : 405
					pcscf -> ue     : %[2]s
				`, r.method, afterError)))
			})

			It("ends when each E-CSCF has failed", Label(onExhaustion), func(ctx SpecContext) {
				bed := testbed.Start(ctx, testbed.Registered)
				reject(bed, "ecscf1", 302)
				reject(bed, "ecscf2", 480)

				send(ctx, bed, uri, fromHomeCell)

				Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
					ue -> pcscf     : %[1]s
					pcscf -> ecscf1 : %[1]s urn:service:sos.police
					ecscf1 -> pcscf : 302
					pcscf -> ecscf2 : %[1]s urn:service:sos.police
					ecscf2 -> pcscf : 480
					pcscf -> ue     : %[2]s
				`, r.method, afterExhaustion)))
			})
		},
			Entry("an emergency number", "tel:110", "380", "380", "pcscf.error-380", "pcscf.exhausted"),
			Entry("an sos URN", "urn:service:sos.police", "4xx", "*\nno xml.type", "pcscf.error-urn", "pcscf.exhausted-urn"),
		)

		It(r.method+" to an ordinary number goes to the S-CSCF", Label("pcscf.ordinary"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)

			send(ctx, bed, "tel:+15550109999", fromHomeCell)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf -> scscf : %s tel:+15550109999
				scscf -> pcscf -> ue : %s
			`, r.method, r.answer)))
		})
	}
})
