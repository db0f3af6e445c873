package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Before the answer, a phone", Label("ue.early-media"), func() {
	const (
		progress = "scscf -> pcscf -> ue : 183\n"
		alerting = "scscf -> pcscf -> ue : 180\n"
		plays    = "ue -> user : EARLY MEDIA\n"
		rings    = "ue -> user : RINGING\n"
	)
	hears := func(supports bool, offer string) func(SpecContext, []string, string) {
		return func(ctx SpecContext, authorisations []string, early string) {
			bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) {
				l.UE.EarlyMedia, l.SCSCF.Callee.EarlyMedia = supports, authorisations
			})

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(phoneInvites(viaSCSCF, "tel:5550199", offer), early, `
				scscf -> pcscf -> ue : 200 INVITE
				ue -> pcscf -> scscf : ACK
				ue -> user           : CONNECTED
			`))
		}
	}

	DescribeTable("that supports P-Early-Media", hears(true, "P-Early-Media: supported"),
		Entry("rings for a 180 that authorises nothing", nil, alerting+rings),
		Entry("plays sendrecv media, also past the 180", []string{"sendrecv"}, progress+plays+alerting),
		Entry("plays sendonly media", []string{"sendonly"}, progress+plays+alerting),
		Entry("waits for the 180 after recvonly", []string{"recvonly"}, progress+alerting+rings),
		Entry("rings at once for inactive", []string{"inactive"}, progress+rings+alerting),
		Entry("rings once inactive ends the media", []string{"sendonly", "inactive"}, progress+plays+progress+rings+alerting),
		Entry("rings once recvonly ends the media", []string{"sendrecv", "recvonly"}, progress+plays+progress+rings+alerting),
		Entry("stops ringing for media that comes later", []string{"inactive", "sendrecv"}, progress+rings+progress+plays+alerting),
	)

	DescribeTable("that does not support P-Early-Media", hears(false, "no P-Early-Media"),
		Entry("rings for the 180, whatever was authorised", []string{"sendrecv"}, progress+alerting+rings),
	)
})
