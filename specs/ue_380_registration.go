package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone at home that would call over its ordinary registration", Label("ue.380-registration", "pcscf.380-action"), func() {
	start := func(ctx SpecContext, action pcscf.Action, options ...testbed.Option) *testbed.Bed {
		return testbed.Start(ctx, append([]testbed.Option{testbed.Registered, testbed.ReusingRegistration, testbed.WithCS, func(l *testbed.Lab) {
			l.PCSCF.Local, l.PCSCF.Action = pcscf.Reject, action
		}}, options...)...)
	}

	DescribeTable("registers for emergency when a 380 says so, and calls again:", Label("pcscf.local-policy"), func(ctx SpecContext, action pcscf.Action, number, uri, urn string) {
		bed := start(ctx, action)

		bed.UE.Dial(ctx, number)

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf          : INVITE %s
			pcscf -> ue          : 380
				xml.action: emergency-registration
			ue -> pcscf          : ACK
			ue -> pcscf -> scscf : REGISTER
				Contact ~ <*;sos*>
			scscf -> pcscf -> ue : 401
			ue -> pcscf -> scscf : REGISTER
				Contact ~ <*;sos*>
			scscf -> pcscf -> ue : 200 REGISTER
			ue -> pcscf          : INVITE %s`, uri, urn),
			reachesPSAP))
	},
		Entry("a number that it recognised", pcscf.WhenURN, "112", "urn:service:sos", "urn:service:sos"),
		Entry("a number that it did not", pcscf.Always, "110", "tel:110", "urn:service:sos.police"),
	)

	It("registers for emergency when a 380 says so, and calls again: told only by the second 380", Label("pcscf.local-policy"), func(ctx SpecContext) {
		bed := start(ctx, pcscf.WhenURN)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf          : INVITE tel:110
			pcscf -> ue          : 380
				no xml.action
			ue -> pcscf          : ACK
			ue -> pcscf          : INVITE urn:service:sos.police
			pcscf -> ue          : 380
				xml.action: emergency-registration
			ue -> pcscf          : ACK
			ue -> pcscf -> scscf : REGISTER
				Contact ~ <*;sos*>
			scscf -> pcscf -> ue : 401
			ue -> pcscf -> scscf : REGISTER
				Contact ~ <*;sos*>
			scscf -> pcscf -> ue : 200 REGISTER
			ue -> pcscf          : INVITE urn:service:sos.police`,
			reachesPSAP))
	})

	It("still has its second attempt after a 380 has made it register", Label("pcscf.local-policy"), func(ctx SpecContext) {
		bed := start(ctx, pcscf.WhenURN)
		bed.ECSCF(1).Reject(486)

		bed.UE.Dial(ctx, "112")

		// The 380 for plain sos need not have a Contact, and without one the CS call is a SETUP.
		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE urn:service:sos
			pcscf -> ue : 380
				xml.action: emergency-registration
			ue -> pcscf : ACK`,
			ueRegistersForEmergency, `
			ue -> pcscf     : INVITE urn:service:sos
			pcscf -> ecscf1 : INVITE
			ecscf1 -> pcscf : 486
			pcscf -> ecscf1 : ACK
			pcscf -> ue     : 486
			ue -> pcscf     : ACK
			ue -> cs        : *SETUP*
		`))
	})

	It("does not register after a 380 that does not say so", Label("pcscf.unsupported"), func(ctx SpecContext) {
		bed := start(ctx, pcscf.WhenURN, func(l *testbed.Lab) { l.PCSCF.Local, l.PCSCF.Support = pcscf.Forward, pcscf.URNOnly })

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:110
			pcscf -> ue : 380
				no xml.action
			ue -> pcscf : ACK
			ue -> pcscf : INVITE urn:service:sos.police`,
			reachesPSAP))
	})

	It("does not register, though a 380 says so, if it turns to CS", Label("pcscf.local-policy"), func(ctx SpecContext) {
		bed := start(ctx, pcscf.Always, testbed.EmergencyInCS)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:110
			pcscf -> ue : 380
				xml.action: emergency-registration
			ue -> pcscf : ACK
			ue -> cs    : EMERGENCY SETUP police
		`))
	})
})
