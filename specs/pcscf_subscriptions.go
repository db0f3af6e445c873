package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = DescribeTableSubtree("In a subscription that began with", Label("pcscf.transparent"), func(method, request, event string) {
	notifyingRefer := func(l *testbed.Lab) { l.SCSCF.NotifyRefer = true }
	// A NOTIFY may overtake the 200 before it.
	begun := fmt.Sprintf(`
		ue -> pcscf -> scscf   : %[1]s
		~ scscf -> pcscf -> ue : 200 %[1]s
		scscf -> pcscf -> ue   : NOTIFY
			Event: %[2]s
			Subscription-State ~ active
		ue -> pcscf -> scscf   : 200 NOTIFY
	`, method, event)

	It("the P-CSCF passes on each NOTIFY, the refresh and the end", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, notifyingRefer)

		bed.UE.Send(ctx, request)
		bed.UE.Resubscribe(ctx)
		bed.UE.Unsubscribe(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(begun, `
			ue -> pcscf -> scscf   : SUBSCRIBE
			~ scscf -> pcscf -> ue : 200 SUBSCRIBE
			scscf -> pcscf -> ue   : NOTIFY
				Subscription-State ~ active
			ue -> pcscf -> scscf   : 200 NOTIFY
			ue -> pcscf -> scscf   : SUBSCRIBE
				Expires: 0
			~ scscf -> pcscf -> ue : 200 SUBSCRIBE
				Expires: 0
			scscf -> pcscf -> ue   : NOTIFY
				Subscription-State ~ terminated
			ue -> pcscf -> scscf   : 200 NOTIFY
		`))
	})

	It("the P-CSCF passes on a NOTIFY that overtakes the 200", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, notifyingRefer)
		bed.Inject(faultOnLink(testbed.Hold, "scscf -> pcscf", "200 "+method))

		bed.UE.Send(ctx, request, testbed.Until("scscf -> pcscf : NOTIFY"))
		bed.Release(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(begun))
	})
},
	Entry("SUBSCRIBE,", "SUBSCRIBE", "SUBSCRIBE "+registeredSIP+"\nEvent: reg\nExpires: 600000", "reg"),
	Entry("REFER,", "REFER", "REFER tel:+15550109999\nRefer-To: <tel:+15550108888>", "refer"),
)
