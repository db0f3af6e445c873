package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A P-CSCF that subscribes to reg", Label("pcscf.reg-event"), func() {
	subscribing := func(l *testbed.Lab) { l.PCSCF.RegEvent = true }
	// When a P-CSCF refreshes or ends its subscription is its own affair.
	unseen := func(l *testbed.Lab) { l.Noise = []string{"SUBSCRIBE", "NOTIFY"} }

	It("forgets a user whom the network de-registers", func(ctx SpecContext) {
		bed := testbed.Start(ctx, subscribing, unseen, testbed.Registered)

		bed.UE.DeregisterByNetwork(ctx)
		bed.UE.Send(ctx, "INVITE tel:+15550109999")
		bed.UE.Send(ctx, "INVITE urn:service:sos")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE tel:+15550109999
			pcscf -> ue             : 4xx
			ue -> pcscf             : ACK
			ue -> pcscf             : INVITE urn:service:sos
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				no P-Asserted-Identity
		`, psapAnswers))
	})

	It("keeps every other user", func(ctx SpecContext) {
		bed := testbed.Start(ctx, subscribing, unseen, testbed.Registered, func(l *testbed.Lab) { l.Phones = 2 })

		bed.Phone("ue2").DeregisterByNetwork(ctx)
		bed.UE.Send(ctx, "INVITE tel:+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf -> scscf : INVITE tel:+15550109999", calleeAnswers))
	})

	It("keeps the emergency registration of that user", func(ctx SpecContext) {
		bed := testbed.Start(ctx, subscribing, unseen, testbed.Registered)

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.DeregisterByNetwork(ctx)
		bed.UE.Send(ctx, "INVITE urn:service:sos")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				P-Asserted-Identity: %s, %s
		`, registeredSIP, registeredTel), psapAnswers))
	})

	It("serves that user after a new registration, and forgets it again", func(ctx SpecContext) {
		bed := testbed.Start(ctx, subscribing, unseen, testbed.Registered)

		bed.UE.DeregisterByNetwork(ctx)
		bed.UE.Register(ctx)
		bed.UE.Send(ctx, "MESSAGE tel:+15550109999")
		bed.UE.DeregisterByNetwork(ctx)
		bed.UE.Send(ctx, "MESSAGE tel:+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
			ue -> pcscf -> scscf : MESSAGE
			scscf -> pcscf -> ue : 200
			ue -> pcscf          : MESSAGE
			pcscf -> ue          : 4xx
		`))
	})

	It("does not for an emergency registration", Label("pcscf.emergency-registered"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, subscribing)

		bed.UE.RegisterForEmergency(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters))
	})

	It("does so once for a registration, and for longer than that lasts", Label("scscf.reg-event"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, subscribing)
		bed.NeedOwnPCSCF("show its own subscription in a flow")

		bed.UE.Register(ctx)
		bed.UE.Register(ctx)
		bed.UE.DeregisterByNetwork(ctx)

		Expect(between(bed.Trace(ctx), "pcscf", "scscf")).To(flow.Match(`
			pcscf -> scscf : REGISTER
			scscf -> pcscf : 401
			pcscf -> scscf : REGISTER
			scscf -> pcscf : 200 REGISTER
			pcscf -> scscf : SUBSCRIBE sip:+15550100001@ims.mnc001.mcc001.3gppnetwork.org
				Event: reg
				Expires: 7200
				P-Asserted-Identity: sip:term@{pcscf}
			scscf -> pcscf : 200
			scscf -> pcscf : NOTIFY
				body ~ event="registered"
			pcscf -> scscf : 200
			pcscf -> scscf : REGISTER
			scscf -> pcscf : 401
			pcscf -> scscf : REGISTER
			scscf -> pcscf : 200 REGISTER
			scscf -> pcscf : NOTIFY
				body ~ event="refreshed"
			pcscf -> scscf : 200
			scscf -> pcscf : NOTIFY
				Subscription-State ~ terminated
				body ~ event="deactivated"
			pcscf -> scscf : 200
		`))
	})
})
