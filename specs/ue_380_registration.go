package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone at home that would call over its ordinary registration", Label("ue.380-registration", "pcscf.380-action"), func() {
	const (
		told    = "xml.action: emergency-registration"
		notTold = "no xml.action"
	)
	start := func(ctx SpecContext, action pcscf.Action, options ...testbed.Option) *testbed.Bed {
		return testbed.Start(ctx, append([]testbed.Option{testbed.Registered, testbed.ReusingRegistration, testbed.WithCS, func(l *testbed.Lab) {
			l.PCSCF.Local, l.PCSCF.Action = pcscf.Reject, action
		}}, options...)...)
	}

	DescribeTable("registers for emergency when a 380 says so, and calls again:", Label("pcscf.local-policy"), func(ctx SpecContext, action pcscf.Action, number, refusals, urn string) {
		bed := start(ctx, action)

		bed.UE.Dial(ctx, number)

		Expect(bed.Trace(ctx)).To(flow.Match(refusals, phoneRegistersSOS(viaSCSCF), phoneCalls(viaFirst, urn)))
	},
		Entry("a number that it recognised", pcscf.WhenURN, "112", phoneDraws380("urn:service:sos", told), "urn:service:sos"),
		Entry("a number that it did not", pcscf.Always, "110", phoneDraws380("tel:110", told), "urn:service:sos.police"),
		Entry("told only by the second 380", pcscf.WhenURN, "110",
			phoneDraws380("tel:110", notTold)+"\n"+phoneDraws380("urn:service:sos.police", told), "urn:service:sos.police"),
	)

	It("still has its second attempt after a 380 has made it register", Label("pcscf.local-policy"), func(ctx SpecContext) {
		bed := start(ctx, pcscf.WhenURN)
		bed.ECSCF(1).Reject(486)

		bed.UE.Dial(ctx, "112")

		// The 380 for plain sos need not have a Contact, and without one the CS call is a SETUP.
		Expect(bed.Trace(ctx)).To(flow.Match(phoneDraws380("urn:service:sos", told), phoneRegistersSOS(viaSCSCF), phoneIsRefused(486), "ue -> cs : *SETUP*"))
	})

	It("does not register after a 380 that does not say so", Label("pcscf.unsupported"), func(ctx SpecContext) {
		bed := start(ctx, pcscf.WhenURN, func(l *testbed.Lab) { l.PCSCF.Local, l.PCSCF.Support = pcscf.Forward, pcscf.URNOnly })

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneDraws380("tel:110", notTold), phoneCalls(viaFirst, "urn:service:sos.police")))
	})

	It("does not register, though a 380 says so, if it turns to CS", Label("pcscf.local-policy"), func(ctx SpecContext) {
		bed := start(ctx, pcscf.Always, testbed.EmergencyInCS)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneDraws380("tel:110", told), "ue -> cs : EMERGENCY SETUP police"))
	})
})
