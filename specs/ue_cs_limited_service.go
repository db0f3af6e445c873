package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Where a normal CS call ends in limited service, a phone", Label("ue.cs-limited-service"), func() {
	limiting := ueWith(func(c *ue.Config) { c.Radio.CSResult = ue.LimitsService })

	Describe("that a 380 has sent to CS", Label("pcscf.380-contact"), func() {
		start := func(ctx SpecContext, list pcscf.List) *testbed.Bed {
			return testbed.Start(ctx, testbed.Roaming, testbed.Registered, testbed.EmergencyInCS, limiting, func(l *testbed.Lab) { l.PCSCF.Numbers = list })
		}

		It("follows its SETUP with an EMERGENCY SETUP", func(ctx SpecContext) {
			bed := start(ctx, pcscf.List{"144": "urn:service:sos.gas"})

			bed.UE.Dial(ctx, "144")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE tel:144
				pcscf -> ue : 380
				ue -> pcscf : ACK
				ue -> cs    : SETUP 144
				cs -> ue    : LIMITED SERVICE
				ue -> cs    : EMERGENCY SETUP
				ue -> user  : HANDED TO CS
			`))
		})

		It("needs nothing after an EMERGENCY SETUP", func(ctx SpecContext) {
			bed := start(ctx, pcscf.List{"144": "urn:service:sos.fire"})

			bed.UE.Dial(ctx, "144")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE tel:144
				pcscf -> ue : 380
				ue -> pcscf : ACK
				ue -> cs    : EMERGENCY SETUP fire
				ue -> user  : HANDED TO CS
			`))
		})
	})

	It("makes no emergency call of an ordinary one", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.WithCS, limiting)

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> cs   : SETUP 5550199
			cs -> ue   : LIMITED SERVICE
			ue -> user : FAILED
		`))
	})
})
