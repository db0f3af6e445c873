package specs

import (
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("An answered emergency call", Label("call.media"), func() {
	const answer = `
		psap -> ecscf1 -> pcscf -> ue : 180
		ue -> user                    : RINGING
		psap -> ecscf1 -> pcscf -> ue : 200 INVITE
		ue -> pcscf -> ecscf1 -> psap : ACK`

	DescribeTable("carries RTP both ways, and only then counts as connected:", func(ctx SpecContext, phone testbed.Option, number, uri string) {
		bed := testbed.Start(ctx, phone)

		bed.UE.Dial(ctx, number)

		Expect(bed.Trace(ctx)).To(flow.Match(phoneInvites(viaFirst, uri), answer, `
			ue -> psap : RTP
			psap -> ue : RTP
			ue -> user : CONNECTED
		`))
	},
		Entry("an anonymous one", testbed.NoSIM, "112", "urn:service:sos"),
		Entry("one that only the network recognised", testbed.Registered, "110", "tel:110"),
	)

	DescribeTable("is hung up, and made again in CS, if the PSAP", Label("call.outcome"), func(ctx SpecContext, callee func(*testbed.Lab), audio string) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, testbed.WithCS, callee)
		bed.ExpectFinding("call.media")

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneInvites(viaFirst, "urn:service:sos"), answer, audio, `
			ue -> cs   : EMERGENCY SETUP
			ue -> user : HANDED TO CS`,
			hungUp(viaFirst)))
	},
		Entry("stays mute", func(l *testbed.Lab) { l.PSAP.Audio, l.UE.Timers.Audio = psap.Mute, 50*time.Millisecond }, "ue -> psap : RTP"),
		// The phone's wait for audio would outlast the testbed's patience: it must not wait at all.
		Entry("refuses the stream", func(l *testbed.Lab) { l.PSAP.Audio, l.UE.Timers.Audio = psap.Refused, time.Minute }, ""),
	)
})
