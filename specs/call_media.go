package specs

import (
	"fmt"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("An answered emergency call", Label("call.media"), func() {
	DescribeTable("carries RTP both ways, and only then counts as connected:", func(ctx SpecContext, caller testbed.Option, number, uri string) {
		bed := testbed.Start(ctx, caller)

		bed.UE.Dial(ctx, number)

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf                   : INVITE %s
			pcscf -> ecscf1 -> psap       : INVITE
			psap -> ecscf1 -> pcscf -> ue : 180
			ue -> user                    : RINGING
			psap -> ecscf1 -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> ecscf1 -> psap : ACK
			ue -> psap                    : RTP
			psap -> ue                    : RTP
			ue -> user                    : CONNECTED
		`, uri)))
	},
		Entry("an anonymous one", testbed.NoSIM, "112", "urn:service:sos"),
		Entry("one that only the network recognised", testbed.Registered, "110", "tel:110"),
	)

	Describe("is hung up, and made again in CS, if the PSAP", Label("call.outcome"), func() {
		start := func(ctx SpecContext, callee testbed.Option) *testbed.Bed {
			bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, testbed.WithCS, callee)
			bed.ExpectFinding("call.media")
			return bed
		}

		It("stays mute", func(ctx SpecContext) {
			bed := start(ctx, func(l *testbed.Lab) { l.PSAP.Audio, l.UE.Timers.Audio = psap.Mute, 50*time.Millisecond })

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf                   : INVITE urn:service:sos
				pcscf -> ecscf1 -> psap       : INVITE
				psap -> ecscf1 -> pcscf -> ue : 180
				ue -> user                    : RINGING
				psap -> ecscf1 -> pcscf -> ue : 200 INVITE
				ue -> pcscf -> ecscf1 -> psap : ACK
				ue -> psap                    : RTP
				ue -> cs                      : EMERGENCY SETUP
				ue -> user                    : HANDED TO CS
				ue -> pcscf -> ecscf1 -> psap : BYE
				psap -> ecscf1 -> pcscf -> ue : 200 BYE
			`))
		})

		It("refuses the stream", func(ctx SpecContext) {
			// The UE's wait for audio would outlast the testbed's timeout: it must not wait at all.
			bed := start(ctx, func(l *testbed.Lab) { l.PSAP.Audio, l.UE.Timers.Audio = psap.Refused, time.Minute })

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf                   : INVITE urn:service:sos
				pcscf -> ecscf1 -> psap       : INVITE
				psap -> ecscf1 -> pcscf -> ue : 180
				ue -> user                    : RINGING
				psap -> ecscf1 -> pcscf -> ue : 200 INVITE
				ue -> pcscf -> ecscf1 -> psap : ACK
				ue -> cs                      : EMERGENCY SETUP
				ue -> user                    : HANDED TO CS
				ue -> pcscf -> ecscf1 -> psap : BYE
				psap -> ecscf1 -> pcscf -> ue : 200 BYE
			`))
		})
	})
})
