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
	limiting := phoneWith(func(c *ue.Config) { c.Radio.CSResult = ue.LimitsService })

	DescribeTable("that a 380 has sent to CS", Label("pcscf.380-contact"), func(ctx SpecContext, list pcscf.List, inCS string) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered, testbed.EmergencyInCS, limiting, func(l *testbed.Lab) { l.PCSCF.Numbers = list })

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneDraws380("tel:144"), inCS, "ue -> user : HANDED TO CS"))
	},
		Entry("follows its SETUP with an EMERGENCY SETUP", pcscf.List{"144": "urn:service:sos.gas"}, `
			ue -> cs : SETUP 144
			cs -> ue : LIMITED SERVICE
			ue -> cs : EMERGENCY SETUP`),
		Entry("needs nothing after an EMERGENCY SETUP", pcscf.List{"144": "urn:service:sos.fire"}, `
			ue -> cs : EMERGENCY SETUP fire`),
	)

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
