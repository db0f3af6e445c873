package specs

import (
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("An emergency call comes to an end", Label("call.outcome"), func() {
	neverAnswered := func(limit time.Duration) testbed.Option {
		return func(l *testbed.Lab) { l.PSAP.Manual, l.UE.Timers.Ringing = true, limit }
	}

	It("in CS if the ringing never does", Label("field", "ue.timers"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.WithCS, neverAnswered(50*time.Millisecond))

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, `
			ue -> pcscf                   : INVITE urn:service:sos
			pcscf -> ecscf1 -> psap       : INVITE
			psap -> ecscf1 -> pcscf -> ue : 180
			ue -> user                    : RINGING
			ue -> cs                      : EMERGENCY SETUP
			ue -> user                    : HANDED TO CS`,
			ueCancels))
	})

	It("as a failure if the ringing never does and only the network recognised it", Label("field"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, neverAnswered(400*time.Millisecond))

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf                   : INVITE tel:110
			pcscf -> ecscf1 -> psap       : INVITE
			psap -> ecscf1 -> pcscf -> ue : 180
			ue -> user                    : RINGING
			ue -> user                    : FAILED`,
			ueCancels))
	})

	It("with no second attempt if the user hangs up while it rings", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.WithCS, neverAnswered(time.Minute))

		bed.UE.Dial(ctx, "112", testbed.Until("ue -> user : RINGING"))
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, `
			ue -> pcscf                   : INVITE urn:service:sos
			pcscf -> ecscf1 -> psap       : INVITE
			psap -> ecscf1 -> pcscf -> ue : 180
			ue -> user                    : RINGING`,
			ueCancels))
	})

	Describe("after a 380 where there is no CS network", Label("field"), func() {
		It("answered in PS if that is possible", Label("pcscf.roaming-380"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered)

			bed.UE.Dial(ctx, "118")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE tel:118
				pcscf -> ue : 380
				ue -> pcscf : ACK`,
				roamerRegistersForEmergency, `
				ue -> vpcscf : INVITE urn:service:sos.fire`,
				reachesVisitedPSAP, `
				~ ue -> user : RINGING
				ue -> user   : CONNECTED
			`))
		})

		It("as a failure if PS takes no emergency calls", Label("pcscf.roaming-380"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered, ueWith(func(c *ue.Config) { c.Radio.EMS = false }))

			bed.UE.Dial(ctx, "118")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE tel:118
				pcscf -> ue : 380
				ue -> pcscf : ACK
				ue -> user  : FAILED
			`))
		})

		It("as a failure, with no loop, if every INVITE draws another", Label("ue.380-registration", "pcscf.unsupported"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, func(l *testbed.Lab) { l.PCSCF.Support = pcscf.Incapable })

			bed.UE.Dial(ctx, "118")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE tel:118
				pcscf -> ue : 380
				ue -> pcscf : ACK
				ue -> pcscf : INVITE urn:service:sos.fire
				pcscf -> ue : 380
					xml.action: emergency-registration
				ue -> pcscf : ACK`,
				ueRegistersForEmergency, `
				ue -> pcscf : INVITE urn:service:sos.fire
				pcscf -> ue : 380
					xml.action: emergency-registration
				ue -> pcscf : ACK
				ue -> pcscf : INVITE urn:service:sos.fire
				pcscf -> ue : 380
					xml.action: emergency-registration
				ue -> pcscf : ACK
				ue -> user  : FAILED
			`))
		})
	})
})
