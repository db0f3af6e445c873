package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone whose emergency INVITE fails", Label("ue.reattempt"), func() {
	DescribeTable("turns to CS after", Label("pcscf.error-urn"), func(ctx SpecContext, status int, headers ...string) {
		bed := testbed.Start(ctx, testbed.WithCS)
		bed.ECSCF(1).Reject(status, headers...)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, fmt.Sprintf(`
			ue -> pcscf     : INVITE urn:service:sos
			pcscf -> ecscf1 : INVITE
			ecscf1 -> pcscf : %[1]d
			pcscf -> ecscf1 : ACK
			pcscf -> ue     : %[1]d
			ue -> pcscf     : ACK
			ue -> cs        : EMERGENCY SETUP
			ue -> user      : HANDED TO CS
		`, status)))
	},
		Entry("a 404", 404),
		Entry("a 421, with no new INVITE", Label("ue.421"), 421, "Require: precondition"),
		Entry("a 504", 504),
		Entry("a 600", 600),
	)

	It("turns to CS after a 488, though it has a codec that would fit", Label("ue.488", "pcscf.error-urn"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.WithCS, func(l *testbed.Lab) { l.PSAP.Codecs = []string{"PCMU"} })

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, `
			ue -> pcscf             : INVITE urn:service:sos
			pcscf -> ecscf1 -> psap : INVITE
			psap -> ecscf1          : 488
			ecscf1 -> psap          : ACK
			ecscf1 -> pcscf         : 488
			pcscf -> ecscf1         : ACK
			pcscf -> ue             : 488
			ue -> pcscf             : ACK
			ue -> cs                : EMERGENCY SETUP
		`))
	})

	// A P-CSCF passes neither of these on from an E-CSCF, so they are its own.
	DescribeTable("turns to CS, with the number's category, after", func(ctx SpecContext, status int, header string) {
		bed := testbed.Start(ctx, testbed.WithCS, ueKnows(ue.Numbers{"144": 0b00010}, nil))
		bed.PCSCF.Reject(status, header)

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, fmt.Sprintf(`
			ue -> pcscf : INVITE urn:service:sos.ambulance
			pcscf -> ue : %d
			ue -> pcscf : ACK
			ue -> cs    : EMERGENCY SETUP ambulance
		`, status)))
	},
		Entry("a 302, which it does not follow", 302, "Contact: <sip:{psap}>"),
		Entry("a 503, without waiting for Retry-After", Label("ue.503"), 503, "Retry-After: 20"),
	)

	It("is answered on its anonymous second attempt where there is no CS", Label("ue.domain-second", "pcscf.error-urn"), func(ctx SpecContext) {
		bed := testbed.Start(ctx)
		bed.NeedOwnPCSCF(sameECSCFTwice)
		bed.Inject(testbed.Fault{Action: testbed.Reject, To: "ecscf1", Nth: 1, Status: 403})

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, `
			ue -> pcscf     : INVITE urn:service:sos
				From: sip:+15550100001@ims.mnc001.mcc001.3gppnetwork.org
			pcscf -> ecscf1 : INVITE
			ecscf1 -> pcscf : 403
			pcscf -> ecscf1 : ACK
			pcscf -> ue     : 403
			ue -> pcscf     : ACK
			ue -> pcscf     : INVITE urn:service:sos
				From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=*`,
			reachesPSAP))
	})

	It("does not turn to CS if the call was an ordinary one", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.WithCS)
		bed.SCSCF.Reject(486)

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf    : INVITE tel:5550199
			pcscf -> scscf : INVITE
			scscf -> pcscf : 486
			pcscf -> scscf : ACK
			pcscf -> ue    : 486
			ue -> pcscf    : ACK
			ue -> user     : FAILED
		`))
	})
})
