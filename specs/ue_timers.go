package specs

import (
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone's timer", Label("ue.timers"), func() {
	const (
		// No message is racing a timer whose request is lost, so that one can be very short.
		unraced = 50 * time.Millisecond
		raced   = 400 * time.Millisecond
	)
	losing := func(message string) testbed.Fault {
		return testbed.Fault{Action: testbed.Drop, From: "ue", To: "pcscf", Message: message}
	}

	Describe("emerg-reg ends a registration that nobody answers, and leads to", Label("ue.registration-failed"), func() {
		start := func(ctx SpecContext, setting ue.Fallback) *testbed.Bed {
			bed := testbed.Start(ctx, testbed.WithCS, ueWith(func(c *ue.Config) {
				c.Timers.Registration, c.AfterFailedRegistration = unraced, setting
			}))
			bed.Inject(losing("REGISTER"))
			return bed
		}

		It("an anonymous call", func(ctx SpecContext) {
			bed := start(ctx, ue.Always)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : REGISTER
				ue -> pcscf : INVITE urn:service:sos
					From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=*`,
				reachesPSAP))
		})

		It("CS if an anonymous call needs an invitation", func(ctx SpecContext) {
			bed := start(ctx, ue.WhenIndicated)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : REGISTER
				ue -> cs    : EMERGENCY SETUP
			`))
		})
	})

	Describe("emerg-request", func() {
		start := func(ctx SpecContext, limit time.Duration) *testbed.Bed {
			return testbed.Start(ctx, testbed.WithCS, testbed.Registered, testbed.ReusingRegistration, func(l *testbed.Lab) {
				l.UE.Timers.Request, l.PSAP.Manual = limit, true
				l.UE.Timers.Ringing = 4 * time.Second // a UE that mistakes 100 for ringing then fails soon
			})
		}

		It("ends an INVITE that nobody answers, and leads to CS", func(ctx SpecContext) {
			bed := start(ctx, unraced)
			bed.Inject(losing("INVITE"))

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE urn:service:sos
				ue -> cs    : EMERGENCY SETUP
			`))
		})

		It("cancels an INVITE that draws only 100 Trying, and leads to CS", func(ctx SpecContext) {
			bed := start(ctx, raced)
			bed.Inject(testbed.Fault{Action: testbed.Drop, From: "psap", To: "ecscf1", Message: "180"})

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf             : INVITE urn:service:sos
				pcscf -> ecscf1 -> psap : INVITE
				psap -> ecscf1          : 180
				ue -> cs                : EMERGENCY SETUP`,
				ueCancels))
		})

		It("stops when the PSAP rings", func(ctx SpecContext) {
			bed := start(ctx, raced)

			bed.UE.Dial(ctx, "112", testbed.Until("ue -> user : RINGING"))
			bed.Elapse(ctx, raced+unraced)
			bed.PSAP.Answer(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf                   : INVITE urn:service:sos
				pcscf -> ecscf1 -> psap       : INVITE
				psap -> ecscf1 -> pcscf -> ue : 180
				psap -> ecscf1 -> pcscf -> ue : 200 INVITE
				ue -> pcscf -> ecscf1 -> psap : ACK
			`))
		})
	})
})
