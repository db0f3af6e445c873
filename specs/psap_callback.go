package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A call-back from the PSAP", Label("psap.callback"), func() {
	calledBack := func(psap, pcscf, phone string) string {
		path := psap + " -> scscf -> " + pcscf + " -> " + phone
		return psap + ` -> scscf : INVITE tel:+1555010000*
				Priority: psap-callback
			scscf -> ` + pcscf + " -> " + phone + ` : INVITE
				Priority: psap-callback
			` + answered(path) + "\n" + hungUp(path)
	}

	DescribeTable("reaches the asserted number of a caller with", func(ctx SpecContext, lab testbed.Option, before string) {
		bed := testbed.Start(ctx, lab)
		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)

		bed.PSAP.CallBack(ctx)
		bed.PSAP.HangUp(ctx)

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(before, forwardedAs("urn:service:sos"), hungUp(viaFirst), calledBack("psap", "pcscf", "ue")))
		Expect(trace.Find("psap -> scscf : INVITE tel:+15550100001")).NotTo(BeEmpty())
		Expect(trace.Find("pcscf -> ue : INVITE")[0].Dst).To(Equal(trace.Find("ue -> pcscf : INVITE")[0].Src))
	},
		Entry("an emergency registration alone", testbed.AtHome, registered(viaSCSCF)),
		Entry("both kinds of registration", testbed.Registered, registered(viaSCSCF)),
		Entry("an ordinary registration alone", func(l *testbed.Lab) { l.Registered, l.UE.ReuseRegistration = true, true }, ""),
	)

	It("reaches a roamer through its home network and the visited P-CSCF", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered)
		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)

		bed.Callee("vpsap").CallBack(ctx)
		bed.Callee("vpsap").HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(registered("ue -> vpcscf -> scscf"),
			viaVisited+" : INVITE urn:service:sos", answered(viaVisited), hungUp(viaVisited), calledBack("vpsap", "vpcscf", "ue")))
	})

	It("rings the phone that called, and no other", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.Phones = 3 })
		bed.Phone("ue2").Dial(ctx, "110")
		bed.Phone("ue2").HangUp(ctx)

		bed.PSAP.CallBack(ctx)
		bed.PSAP.HangUp(ctx)

		const path = "ue2 -> pcscf -> ecscf1 -> psap"
		Expect(bed.Trace(ctx)).To(flow.Match(path+" : INVITE", answered(path), hungUp(path), calledBack("psap", "pcscf", "ue2")))
	})

	It("gets a 480 once the caller has de-registered", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.UE.Dial(ctx, "110")
		bed.UE.HangUp(ctx)
		bed.UE.Deregister(ctx)

		bed.PSAP.CallBack(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(forwardedAs("urn:service:sos.police"), hungUp(viaFirst), registered(viaSCSCF),
			"psap -> scscf : INVITE tel:+15550100001", refused("psap -> scscf", 480)))
	})

	It("cannot be faked by a phone, to reach another's emergency binding", Label("scscf.sos"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.Phones = 2 })
		bed.UE.RegisterForEmergency(ctx)

		bed.Phone("ue2").Send(ctx, "MESSAGE tel:+15550100001\nPriority: psap-callback")

		Expect(bed.Trace(ctx)).To(flow.Match(registered(viaSCSCF), `
			ue2 -> pcscf -> scscf                : MESSAGE tel:+15550100001
			scscf -> pcscf -> ue                 : MESSAGE
				uri !~ ;sos
			ue -> pcscf -> scscf -> pcscf -> ue2 : 200
		`))
	})
})
