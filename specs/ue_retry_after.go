package specs

import (
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// A proxy turns a 503 into a 500, so only the P-CSCF's own reaches the UE.
var _ = Describe("A phone whose ordinary call gets a 503", Label("ue.503"), func() {
	It("calls again, but not before Retry-After has passed", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.Inject(testbed.Fault{Action: testbed.Reject, To: "pcscf", Nth: 1, Status: 503, Headers: []string{"Retry-After: 1 (overload);duration=60"}})

		bed.UE.Dial(ctx, "5550199")

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(`
			ue -> pcscf : INVITE tel:5550199
			pcscf -> ue : 503
			ue -> pcscf : ACK
			ue -> pcscf : INVITE tel:5550199`,
			reachesCallee))
		refusal, retry := trace.Find("pcscf -> ue : 503")[0], trace.Find("ue -> pcscf : INVITE")[1]
		Expect(retry.Time).To(BeTemporally(">=", refusal.Time.Add(time.Second)))
	})

	DescribeTable("gives up", func(ctx SpecContext, headers []string) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.PCSCF.Reject(503, headers...)

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:5550199
			pcscf -> ue : 503
			ue -> pcscf : ACK
			ue -> user  : FAILED
		`))
	},
		Entry("if there is no Retry-After", nil),
		Entry("if Retry-After is no number", []string{"Retry-After: soon"}),
		Entry("if Retry-After is longer than a user would wait", []string{"Retry-After: 31"}),
	)

	It("gives up after a second 503", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.PCSCF.Reject(503, "Retry-After: 0")

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:5550199
			pcscf -> ue : 503
			ue -> pcscf : ACK
			ue -> pcscf : INVITE tel:5550199
			pcscf -> ue : 503
			ue -> pcscf : ACK
			ue -> user  : FAILED
		`))
	})

	It("does not call again once the user has hung up", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.PCSCF.Reject(503, "Retry-After: 5")

		bed.UE.Dial(ctx, "5550199", testbed.Until("ue -> pcscf : ACK"))
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:5550199
			pcscf -> ue : 503
			ue -> pcscf : ACK
		`))
	})

	It("makes an emergency call during the wait, and drops the retry", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.Inject(testbed.Fault{Action: testbed.Reject, To: "pcscf", Nth: 1, Status: 503, Headers: []string{"Retry-After: 5"}})

		bed.UE.Dial(ctx, "5550199", testbed.Until("ue -> pcscf : ACK"))
		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:5550199
			pcscf -> ue : 503
			ue -> pcscf : ACK`,
			ueRegistersForEmergency, `
			ue -> pcscf : INVITE urn:service:sos`,
			reachesPSAP))
	})
})
