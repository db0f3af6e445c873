package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF treats as it does an INVITE", Label("pcscf.standalone"), func() {
	for _, method := range []string{"MESSAGE", "BEACON"} {
		send := func(ctx SpecContext, bed *testbed.Bed, uri, place string) {
			bed.UE.Send(ctx, method+" "+uri+"\n"+place+"\nContent-Type: text/plain\n\nHelp")
		}
		reject := func(bed *testbed.Bed, status int) {
			bed.Inject(testbed.Fault{Action: testbed.Reject, To: "ecscf1", Message: method, Status: status})
		}

		It("a "+method+" to an emergency number", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)

			send(ctx, bed, "tel:110", fromHomeCell)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf                   : %[1]s
				pcscf -> ecscf1 -> psap       : %[1]s urn:service:sos.police
					P-Asserted-Identity: %[2]s, %[3]s
					body: Help
				psap -> ecscf1 -> pcscf -> ue : 200
			`, method, registeredSIP, registeredTel)))
		})

		It("a "+method+" to an sos URN", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)

			send(ctx, bed, "urn:service:sos.police", fromHomeCell)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf                   : %[1]s
				pcscf -> ecscf1 -> psap       : %[1]s urn:service:sos.police
				psap -> ecscf1 -> pcscf -> ue : 200
			`, method)))
		})

		It("a "+method+" from a roamer", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)

			send(ctx, bed, "tel:110", fromVisitedCell)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf : %s
				pcscf -> ue : 380
					Contact: urn:service:sos.police
					xml.type: emergency
			`, method)))
		})

		It("a "+method+" to an ordinary number", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)

			send(ctx, bed, "tel:+15550109999", fromHomeCell)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf          : %[1]s
				pcscf -> scscf       : %[1]s tel:+15550109999
				scscf -> pcscf -> ue : 200
			`, method)))
		})

		It("a "+method+" that the E-CSCF answers with 480", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)
			reject(bed, 480)

			send(ctx, bed, "tel:110", fromHomeCell)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf                   : %[1]s
				pcscf -> ecscf1               : %[1]s urn:service:sos.police
				ecscf1 -> pcscf               : 480
				pcscf -> ecscf2 -> psap       : %[1]s urn:service:sos.police
				psap -> ecscf2 -> pcscf -> ue : 200
			`, method)))
		})

		It("a "+method+" that the E-CSCF answers with 500", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)
			reject(bed, 500)

			send(ctx, bed, "tel:110", fromHomeCell)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf     : %[1]s
				pcscf -> ecscf1 : %[1]s urn:service:sos.police
				ecscf1 -> pcscf : 500
				pcscf -> ue     : 380
					Contact: urn:service:sos.police
			`, method)))
		})
	}
})
