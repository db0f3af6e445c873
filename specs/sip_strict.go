package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A strict PSAP, and a handset,", Label("sip.transactions"), func() {
	start := func(ctx SpecContext, options ...testbed.Option) *testbed.Bed {
		bed := testbed.Start(ctx, append(options, testbed.Handset, testbed.NoSIM, func(l *testbed.Lab) { l.PSAP.Strict = true })...)
		bed.NeedOwnPCSCF("leave each answer to the user agents")
		return bed
	}

	It("refuse an unknown method with 501", func(ctx SpecContext) {
		bed := start(ctx)

		bed.UE.Send(ctx, "BEACON urn:service:sos")

		Expect(bed.Trace(ctx).Find("psap -> ecscf1 : 501\nAllow ~ INVITE")).NotTo(BeEmpty())
	})

	DescribeTable("set up a call whose INVITE has no offer, with the answer in the", func(ctx SpecContext, require, exchange string) {
		bed := start(ctx)

		bed.UE.Send(ctx, "INVITE urn:service:sos\nContent-Type:\nRequire: "+require)

		trace := bed.Trace(ctx)
		Expect(at("psap", trace)).To(flow.Match("ecscf1 -> psap : INVITE\nno sdp", exchange))
		Expect(trace.Find("ue -> psap : RTP")).NotTo(BeEmpty())
		Expect(trace.Find("psap -> ue : RTP")).NotTo(BeEmpty())
	},
		Entry("ACK", "", `
			psap -> ecscf1 : 180
			psap -> ecscf1 : 200 INVITE
				sdp ~ AMR-WB
			ecscf1 -> psap : ACK
				sdp ~ EVS`),
		Entry("PRACK", "100rel", `
			psap -> ecscf1 : 180
				sdp ~ AMR-WB
			ecscf1 -> psap : PRACK
				sdp ~ EVS
			psap -> ecscf1 : 200 PRACK
			psap -> ecscf1 : 200 INVITE
				no sdp
			ecscf1 -> psap : ACK
				no sdp`),
	)

	It("end the ringing when the INVITE expires", func(ctx SpecContext) {
		bed := start(ctx, psapKeepsRinging)

		bed.UE.Send(ctx, "INVITE urn:service:sos\nExpires: 1")

		Expect(bed.Trace(ctx).Find("pcscf -> ue : 487")).NotTo(BeEmpty())
	})

	It("refuse an offer while the INVITE's has no answer, and take other requests in the early dialog", func(ctx SpecContext) {
		bed := start(ctx, psapKeepsRinging)
		bed.UE.Dial(ctx, "112", testbed.Until("pcscf -> ue : 180"))
		final := func(link, method string) testbed.Pace {
			return testbed.Until(link + " : 2xx " + method + "\n" + link + " : 4xx " + method + "\n" + link + " : 5xx " + method)
		}

		bed.UE.SendInDialog(ctx, "UPDATE\n"+withSDP("{sdp}"), final("pcscf -> ue", "UPDATE"))
		bed.PSAP.SendInDialog(ctx, "UPDATE\n"+withSDP("{sdp}"), final("ecscf1 -> psap", "UPDATE"))
		bed.PSAP.SendInDialog(ctx, "INFO", final("ecscf1 -> psap", "INFO"))
		bed.PSAP.Answer(ctx)

		Expect(at("psap", bed.Trace(ctx))).To(flow.Match(`
			ecscf1 -> psap : INVITE
			psap -> ecscf1 : 180
			ecscf1 -> psap : UPDATE
			psap -> ecscf1 : 500 UPDATE
				Retry-After ~ *
			psap -> ecscf1 : UPDATE
			ecscf1 -> psap : 491 UPDATE
			psap -> ecscf1 : INFO
			ecscf1 -> psap : 200 INFO
			psap -> ecscf1 : 200 INVITE
			ecscf1 -> psap : ACK
		`))
	})
})

var _ = It("Any UE and PSAP refuse an unknown method within a call with 501", Label("sip.transactions"), func(ctx SpecContext) {
	bed := testbed.Start(ctx, testbed.NoSIM)
	bed.NeedOwnPCSCF("leave each answer to the user agents")
	bed.UE.Dial(ctx, "112")

	bed.UE.SendInDialog(ctx, "BEACON")
	bed.PSAP.SendInDialog(ctx, "BEACON")

	Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf : INVITE", reachesPSAP, `
		ue -> pcscf -> ecscf1 -> psap : BEACON
		psap -> ecscf1 -> pcscf -> ue : 501
			Allow ~ INVITE
		psap -> ecscf1 -> pcscf -> ue : BEACON
		ue -> pcscf -> ecscf1 -> psap : 501
	`))
})

var _ = It("The proxies pass on the first ACK of a call that a BYE has overtaken", Label("sip.transactions"), func(ctx SpecContext) {
	bed := testbed.Start(ctx, testbed.NoSIM)
	bed.NeedOwnPCSCF("pass on an ACK after the end of its dialog, which a P-CSCF may have forgotten")
	bed.Inject(faultOnLink(testbed.Hold, "ue -> pcscf", "ACK"))

	bed.UE.Send(ctx, "INVITE urn:service:sos", testbed.Until("pcscf -> ue : 200 INVITE"))
	bed.UE.HangUp(ctx, testbed.Until("pcscf -> ue : 200 BYE"))
	bed.Release(ctx)

	Expect(bed.Trace(ctx).Find("ecscf1 -> psap : ACK")).NotTo(BeEmpty())
})
