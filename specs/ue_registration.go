package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Before an emergency call, a phone", func() {
	It("that is registered at home and set to reuse that makes no other registration", Label("ue.home-registered"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.AtHome, testbed.Registered, testbed.ReusingRegistration)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneCalls(viaFirst, "urn:service:sos", phoneIsIdentified)))
	})

	DescribeTable("registers for emergency if it", Label("ue.home-registered", "ue.emergency-registration"), func(ctx SpecContext, registrar, path string, options ...testbed.Option) {
		bed := testbed.Start(ctx, options...)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneRegistersSOS(registrar), phoneCalls(path, "urn:service:sos", phoneIsIdentified)))
	},
		Entry("is not set to reuse its registration", viaSCSCF, viaFirst, testbed.Registered),
		Entry("has no registration to reuse", viaSCSCF, viaFirst, testbed.ReusingRegistration),
		Entry("is not at home", viaVisitedRegistrar, viaVisited, testbed.Roaming, testbed.Registered, testbed.ReusingRegistration),
	)

	It("waits for the 200 to its REGISTER, and takes no call further once the user has hung up", Label("ue.emergency-registration"), func(ctx SpecContext) {
		bed := testbed.Start(ctx)
		bed.Inject(testbed.Fault{Action: testbed.Hold, From: "scscf", To: "pcscf", Message: "401"})

		bed.UE.Dial(ctx, "112", testbed.Until("pcscf -> scscf : REGISTER"))
		bed.UE.HangUp(ctx, testbed.Until("user -> ue : HANG UP"))
		bed.Release(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(phoneRegistersSOS(viaSCSCF)))
	})

	inState := func(service ue.Service, authenticated bool) testbed.Option {
		return phoneWith(func(c *ue.Config) { c.Radio.Service, c.Radio.Authenticated = service, authenticated })
	}

	DescribeTable("has credentials and registers", Label("ue.attach-authenticated", "ue.no-credentials"), func(ctx SpecContext, state testbed.Option) {
		bed := testbed.Start(ctx, state)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneRegistersSOS(viaSCSCF), phoneCalls(viaFirst, "urn:service:sos", phoneIsIdentified)))
	},
		Entry("in limited service, authenticated by its attach", inState(ue.Limited, true)),
		Entry("in PLMN search, authenticated by its attach", inState(ue.PLMNSearch, true)),
		Entry("in normal service, though its attach did not authenticate it", inState(ue.Normal, false)),
	)

	DescribeTable("has no credentials and stays anonymous", Label("ue.no-credentials", "ue.attach-authenticated", "ue.anonymous-invite", "pcscf.anonymous"), func(ctx SpecContext, state testbed.Option) {
		bed := testbed.Start(ctx, state, phoneWith(func(c *ue.Config) { c.IMEI = "001987654321987" }))

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneCalls(viaFirst, "urn:service:sos", phoneIsAnonymous, `
			Contact ~ +sip.instance="<urn:gsma:imei:00198765-432198-0>"
			Via ~ ;rport
			Route: sip:{pcscf}
			no P-Preferred-Identity`)))
	},
		Entry("without a SIM", testbed.NoSIM),
		Entry("with a SIM that the network refused", phoneWith(func(c *ue.Config) { c.SIM.State = ue.Refused })),
		Entry("in limited service, not authenticated", inState(ue.Limited, false)),
		Entry("in PLMN search, not authenticated", inState(ue.PLMNSearch, false)),
	)
})
