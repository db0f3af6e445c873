package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A target refresh from the PSAP", Label("pcscf.gruu"), func() {
	DescribeTable("that is addressed to a GRUU goes to the address of a phone with", func(ctx SpecContext, number, before, urn string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Dial(ctx, number)
		bed.PSAP.Refresh(ctx)
		bed.PSAP.HangUp(ctx)

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(before, forwardedAs(urn, "Contact ~ ;gr="), `
			psap -> ecscf1 -> pcscf       : UPDATE
				uri ~ ;gr=
			pcscf -> ue                   : UPDATE
				uri ~ {ue}
				uri !~ ;gr=
			ue -> pcscf -> ecscf1 -> psap : 200 UPDATE`,
			hungUp(back(viaFirst))))
		Expect(trace.Find("pcscf -> ue : UPDATE")[0].Dst).To(Equal(trace.Find("ue -> pcscf : INVITE")[0].Src))
	},
		Entry("an ordinary registration", "110", "", "urn:service:sos.police"),
		Entry("an emergency registration beside it", "112", registered(viaSCSCF), "urn:service:sos"),
	)

	It("that is addressed to a plain Contact keeps its Request-URI", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.GRUU = false })

		bed.UE.Dial(ctx, "110")
		bed.PSAP.Refresh(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(forwardedAs("urn:service:sos.police", "Contact !~ ;gr="), `
			psap -> ecscf1 -> pcscf -> ue : UPDATE sip:ue@{ue}
			ue -> pcscf -> ecscf1 -> psap : 200 UPDATE
		`))
	})
})
