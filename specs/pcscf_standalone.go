package specs

import (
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
		arrives, forwarded := "ue -> pcscf : "+method, " : "+method+" urn:service:sos.police"

		DescribeTable("a "+method, func(ctx SpecContext, uri, place, outcome string) {
			bed := testbed.Start(ctx, testbed.Registered)

			send(ctx, bed, uri, place)

			Expect(bed.Trace(ctx)).To(flow.Match(arrives, outcome))
		},
			Entry("to an emergency number", "tel:110", fromHomeCell, `
				pcscf -> ecscf1 -> psap`+forwarded+`
					P-Asserted-Identity: `+registeredSIP+", "+registeredTel+`
					body: Help
				psap -> ecscf1 -> pcscf -> ue : 200`),
			Entry("to an sos URN", "urn:service:sos.police", fromHomeCell, `
				pcscf -> ecscf1 -> psap`+forwarded+`
				psap -> ecscf1 -> pcscf -> ue : 200`),
			Entry("from a roamer", "tel:110", fromVisitedCell, `
				pcscf -> ue : 380
					Contact: urn:service:sos.police
					xml.type: emergency`),
			Entry("to an ordinary number", "tel:+15550109999", fromHomeCell, `
				pcscf -> scscf       : `+method+` tel:+15550109999
				scscf -> pcscf -> ue : 200`),
		)

		DescribeTable("a "+method+" that the E-CSCF answers with", func(ctx SpecContext, status int, outcome string) {
			bed := testbed.Start(ctx, testbed.Registered)
			reject(bed, status)

			send(ctx, bed, "tel:110", fromHomeCell)

			Expect(bed.Trace(ctx)).To(flow.Match(arrives, "pcscf -> ecscf1"+forwarded, outcome))
		}, EntryDescription("%[1]d"),
			Entry(nil, 480, `
				ecscf1 -> pcscf               : 480
				pcscf -> ecscf2 -> psap`+forwarded+`
				psap -> ecscf2 -> pcscf -> ue : 200`),
			Entry(nil, 500, `
				ecscf1 -> pcscf : 500
				pcscf -> ue     : 380
					Contact: urn:service:sos.police`),
		)
	}
})
