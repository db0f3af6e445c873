package specs

import (
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("When its emergency registration expires, a phone", Label("ue.registration-expiry"), func() {
	shortLived := func(l *testbed.Lab) { l.SCSCF.Expires = time.Second }

	It("releases the bearer, and begins afresh for the next call", func(ctx SpecContext) {
		bed := testbed.Start(ctx, shortLived)
		bed.UE.RegisterForEmergency(ctx)

		bed.Await(ctx, "ue -> ran : RELEASE EMERGENCY BEARER")
		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> ran : EMERGENCY PDN CONNECTION`,
			ueRegistersForEmergency, `
			ue -> ran : RELEASE EMERGENCY BEARER
			ue -> ran : EMERGENCY PDN CONNECTION`,
			ueRegistersForEmergency, `
			ue -> pcscf : INVITE urn:service:sos`,
			reachesPSAP, `
			? ue -> ran : RELEASE EMERGENCY BEARER
		`))
	})

	It("keeps the bearer under a call until that has ended", func(ctx SpecContext) {
		bed := testbed.Start(ctx, shortLived)
		bed.UE.Dial(ctx, "112")

		bed.Elapse(ctx, 1100*time.Millisecond)
		bed.PSAP.HangUp(ctx)
		bed.Await(ctx, "ue -> ran : RELEASE EMERGENCY BEARER")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> ran : EMERGENCY PDN CONNECTION`,
			ueRegistersForEmergency, `
			ue -> pcscf : INVITE urn:service:sos`,
			reachesPSAP, `
			psap -> ecscf1 -> pcscf -> ue : BYE
			ue -> pcscf -> ecscf1 -> psap : 200 BYE
			ue -> ran                     : RELEASE EMERGENCY BEARER
		`))
	})
})
