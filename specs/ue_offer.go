package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone's INVITE", func() {
	Describe("accepts SDP and the body of a 380 in", Label("ue.accept"), func() {
		It("an ordinary call", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE tel:5550199
					Accept: application/sdp, application/3gpp-ims+xml`,
				reachesCallee))
		})

		It("an emergency call", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.AtHome)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, `
				ue -> pcscf : INVITE urn:service:sos
					Accept: application/sdp, application/3gpp-ims+xml`,
				reachesPSAP))
		})

		It("an anonymous call", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.NoSIM)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE urn:service:sos
					Accept: application/sdp, application/3gpp-ims+xml`,
				reachesPSAP))
		})
	})

	Describe("offers", Label("ue.media-security"), func() {
		secured := ueWith(func(c *ue.Config) { c.MediaSecurity = true })

		// No node of the lab ends SRTP, so the callee refuses it.
		It("SRTP to the access edge on request, and plain RTP once that is refused", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered, secured)

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf    : INVITE tel:5550199
					sdp ~ RTP/SAVP
					sdp ~ a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:
					sdp ~ a=3ge2ae:requested
				pcscf -> scscf : INVITE
				scscf -> pcscf : 488
				pcscf -> scscf : ACK
				pcscf -> ue    : 488
				ue -> pcscf    : ACK
				ue -> pcscf    : INVITE tel:5550199
					sdp ~ RTP/AVP
					sdp !~ a=crypto
					sdp !~ a=3ge2ae`,
				reachesCallee))
		})

		It("plain RTP without that request", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE tel:5550199
					sdp ~ RTP/AVP
					sdp !~ a=crypto
					sdp !~ a=3ge2ae`,
				reachesCallee))
		})

		It("plain RTP in an emergency, where a refusal would cost an attempt", func(ctx SpecContext) {
			bed := testbed.Start(ctx, secured)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, `
				ue -> pcscf : INVITE urn:service:sos
					sdp ~ RTP/AVP
					sdp !~ a=crypto
					sdp !~ a=3ge2ae`,
				reachesPSAP))
		})
	})
})
