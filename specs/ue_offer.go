package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone's INVITE", func() {
	const accept = "Accept: application/sdp, application/3gpp-ims+xml"

	DescribeTable("accepts SDP and the body of a 380 in", Label("ue.accept"), func(ctx SpecContext, phone testbed.Option, number, expected string) {
		bed := testbed.Start(ctx, phone)

		bed.UE.Dial(ctx, number)

		Expect(bed.Trace(ctx)).To(flow.Match(expected))
	},
		Entry("an ordinary call", testbed.Registered, "5550199", phoneCalls(viaSCSCF, "tel:5550199", accept)),
		Entry("an emergency call", testbed.AtHome, "112", phoneRegistersSOS(viaSCSCF)+"\n"+phoneCalls(viaFirst, "urn:service:sos", accept)),
		Entry("an anonymous call", testbed.NoSIM, "112", phoneCalls(viaFirst, "urn:service:sos", accept)),
	)

	Describe("offers", Label("ue.media-security"), func() {
		const plain = "sdp ~ RTP/AVP\nsdp !~ a=crypto\nsdp !~ a=3ge2ae"
		secured := phoneWith(func(c *ue.Config) { c.MediaSecurity = true })

		// No node of the lab ends SRTP, so the callee refuses it.
		It("SRTP to the access edge on request, and plain RTP once that is refused", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered, secured)

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(phoneInvites(viaSCSCF, "tel:5550199", `
				sdp ~ RTP/SAVP
				sdp ~ a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:
				sdp ~ a=3ge2ae:requested`),
				refused("pcscf -> scscf", 488), refused("ue -> pcscf", 488),
				phoneCalls(viaSCSCF, "tel:5550199", plain)))
		})

		It("plain RTP without that request", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(phoneCalls(viaSCSCF, "tel:5550199", plain)))
		})

		It("plain RTP in an emergency, where a refusal would cost an attempt", func(ctx SpecContext) {
			bed := testbed.Start(ctx, secured)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(phoneRegistersSOS(viaSCSCF), phoneCalls(viaFirst, "urn:service:sos", plain)))
		})
	})
})
