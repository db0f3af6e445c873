package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone whose ordinary call is refused", func() {
	refusedWith := func(status int, pins ...string) string {
		return phoneInvites(viaSCSCF, "tel:5550199", pins...) + "\n" + refused("pcscf -> scscf", status) + "\n" + refused("ue -> pcscf", status)
	}

	Describe("with 488", Label("ue.488"), func() {
		DescribeTable("for its codec", func(ctx SpecContext, calleeHas []string, sequel string) {
			bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.Callee.Codecs = calleeHas })

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(refusedWith(488, "CSeq: 1 INVITE", "sdp ~ PCMA"), sequel))
		},
			Entry("offers the one that both have", []string{"G722", "PCMU"},
				phoneCalls(viaSCSCF, "tel:5550199", "CSeq: 2 INVITE", "sdp ~ PCMU", "sdp !~ PCMA", "sdp !~ G722")),
			Entry("gives up if they have none in common", []string{"G722"}, phoneFails),
		)

		DescribeTable("each time gives up", func(ctx SpecContext, sdp, refusals string) {
			bed := testbed.Start(ctx, testbed.Registered)
			bed.Inject(testbed.Fault{Action: testbed.Reject, To: "scscf", Status: 488, Headers: []string{"Content-Type: application/sdp"}, Body: sdp})

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(refusals, phoneFails))
		},
			Entry("after one new offer", "v=0\no=- 1 1 IN IP4 192.0.2.1\ns=-\nt=0 0\nm=audio 0 RTP/AVP 0\n", refusedWith(488)+"\n"+refusedWith(488, "sdp ~ PCMU")),
			Entry("at once if it is not told what would fit", "", refusedWith(488)),
		)
	})

	Describe("with 421", Label("ue.421"), func() {
		demanding := func(l *testbed.Lab) { l.SCSCF.Callee.Preconditions = psap.Required }

		DescribeTable("calls again with preconditions, and sends UPDATE after the PRACK's 200,", func(ctx SpecContext, fast bool) {
			bed := testbed.Start(ctx, testbed.Registered, demanding, phoneWith(func(c *ue.Config) { c.Radio.FastReservation = fast }))

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(refusedWith(421, "Supported !~ precondition"),
				phoneInvites(viaSCSCF, "tel:5550199", phoneOffersPreconditions), phoneUpdates(viaSCSCF), answered(viaSCSCF)))
		}, Entry("when its resources come late", false), Entry("even when its resources come early", true))

		It("gives up if it has no preconditions", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered, demanding, phoneWith(func(c *ue.Config) { c.Preconditions = ue.Unsupported }))

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(refusedWith(421), phoneFails))
		})

		It("gives up if another extension is required", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered)
			bed.SCSCF.Reject(421, "Require: timer")

			bed.UE.Dial(ctx, "5550199")

			Expect(bed.Trace(ctx)).To(flow.Match(refusedWith(421), phoneFails))
		})
	})
})
