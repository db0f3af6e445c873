package specs

import (
	"fmt"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The S-CSCF tells a subscriber to reg", Label("scscf.reg-event"), func() {
	It("of each identity, and of no emergency binding", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Subscribe(ctx)
		bed.UE.RegisterForEmergency(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf   : SUBSCRIBE
				Event: reg
			~ scscf -> pcscf -> ue : 200 SUBSCRIBE
			scscf -> pcscf -> ue   : NOTIFY
				Event: reg
				Content-Type: application/reginfo+xml
				body ~ version="0" state="full"
				body ~ aor="sip:+15550100001@ims.mnc001.mcc001.3gppnetwork.org"
				body ~ aor="tel:+15550100001"
				body ~ aor="sip:alias0001@ims.mnc001.mcc001.3gppnetwork.org"
			ue -> pcscf -> scscf   : 200 NOTIFY`,
			ueRegisters))
	})

	// The registration is matched at the S-CSCF alone, where it comes before the NOTIFY.
	atSCSCF := func(trace flow.Trace) flow.Trace { return between(trace, "pcscf", "scscf") }
	const watching = `
		pcscf -> scscf : SUBSCRIBE
		scscf -> pcscf : 200
		scscf -> pcscf : NOTIFY
		pcscf -> scscf : 200`

	It("of a refresh", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Subscribe(ctx)
		bed.UE.Register(ctx)

		Expect(atSCSCF(bed.Trace(ctx))).To(flow.Match(watching, `
			pcscf -> scscf : REGISTER
			scscf -> pcscf : 401
			pcscf -> scscf : REGISTER
			scscf -> pcscf : 200 REGISTER
			scscf -> pcscf : NOTIFY
				Subscription-State ~ active
				body ~ version="1"
				body ~ state="active" event="refreshed"
			pcscf -> scscf : 200
		`))
	})

	It("of a de-registration, whose 200 lists the contact", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Subscribe(ctx)
		bed.UE.Deregister(ctx)

		Expect(atSCSCF(bed.Trace(ctx))).To(flow.Match(watching, `
			pcscf -> scscf : REGISTER
			scscf -> pcscf : 401
			pcscf -> scscf : REGISTER
			scscf -> pcscf : 200
				Contact ~ ;expires=0
			scscf -> pcscf : NOTIFY
				Subscription-State ~ terminated
				body ~ state="terminated" event="unregistered"
			# The P-CSCF may have forgotten the UE by now.
			pcscf -> scscf : *
		`))
	})

	It("of an expiry", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.Expires = 2 * time.Second })

		bed.UE.Subscribe(ctx)
		bed.Await(ctx, "scscf -> pcscf : NOTIFY\nSubscription-State ~ terminated")

		Expect(atSCSCF(bed.Trace(ctx))).To(flow.Match(watching, `
			scscf -> pcscf : NOTIFY
				body ~ state="terminated" event="expired"
			# The P-CSCF may have forgotten the UE by now.
			pcscf -> scscf : *
		`))
	})

	It("that the network has de-registered it", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Subscribe(ctx)
		bed.UE.DeregisterByNetwork(ctx)
		bed.PSAP.SendTo(ctx, "scscf", "MESSAGE tel:+15550100001\nPriority: psap-callback")

		Expect(between(bed.Trace(ctx), "scscf", "pcscf", "psap")).To(flow.Match(watching, `
			scscf -> pcscf : NOTIFY
				Subscription-State ~ terminated
				body ~ state="terminated" event="deactivated"
			# The P-CSCF may have forgotten the UE by now.
			pcscf -> scscf : *
			psap -> scscf  : MESSAGE
			scscf -> psap  : 480
		`))
	})

	It("that its subscription has run out", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, "SUBSCRIBE "+registeredSIP+"\nEvent: reg\nExpires: 1")
		bed.Await(ctx, "scscf -> pcscf : NOTIFY\nSubscription-State ~ terminated")

		Expect(atSCSCF(bed.Trace(ctx))).To(flow.Match(watching, `
			scscf -> pcscf : NOTIFY
				Subscription-State: terminated;reason=timeout
			# The P-CSCF may have let the dialog go by now.
			pcscf -> scscf : *
		`))
	})

	It("nothing more, once it has answered a NOTIFY with 481", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.NeedOwnPCSCF("send a SUBSCRIBE that it does not follow up")

		bed.PCSCF.SendTo(ctx, "scscf", "SUBSCRIBE "+registeredSIP+"\nEvent: reg")
		bed.UE.Register(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			pcscf -> scscf : SUBSCRIBE
			scscf -> pcscf : 200
				Expires: 3761
			scscf -> pcscf : NOTIFY
			pcscf -> scscf : 481`,
			ueRegisters))
	})
})

var _ = DescribeTable("The S-CSCF refuses a subscription to reg", Label("scscf.reg-event"), func(ctx SpecContext, request, status string) {
	bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.Phones = 2 })

	bed.UE.Send(ctx, request+"\nEvent: reg")

	Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
		ue -> pcscf -> scscf : SUBSCRIBE
		scscf -> pcscf -> ue : %s
	`, status)))
},
	Entry("of another user", "SUBSCRIBE sip:+15550100002@ims.mnc001.mcc001.3gppnetwork.org", "403"),
	Entry("of a user who is not registered", "SUBSCRIBE sip:+15550109999@ims.mnc001.mcc001.3gppnetwork.org", "480"),
	Entry("that does not accept reginfo", "SUBSCRIBE "+registeredSIP+"\nAccept: text/plain", "406"),
)

var _ = It("The S-CSCF can be set to list a removed contact that nobody watches", Label("scscf.reg-event"), func(ctx SpecContext) {
	bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.ListRemoved = true })

	bed.UE.Deregister(ctx)

	Expect(bed.Trace(ctx)).To(flow.Match(`
		ue -> pcscf -> scscf : REGISTER
		scscf -> pcscf -> ue : 401
		ue -> pcscf -> scscf : REGISTER
		scscf -> pcscf       : 200
			Contact ~ ;expires=0
		pcscf -> ue          : 200
	`))
})
