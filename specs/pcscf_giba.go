package specs

import (
	"context"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// The REGISTERs are literal, so that they can ask for IPsec with no raw socket. No SA is ever set up.
var _ = Describe("A P-CSCF with no IMS link to a roamer's home", Label("pcscf.giba"), func() {
	const (
		register = `REGISTER sip:ims.mnc002.mcc002.3gppnetwork.org
Contact: <sip:{ue};sos>;+sip.instance="<urn:gsma:imei:00123456-000001-0>"
`
		withIPsec = register + `Require: sec-agree
Proxy-Require: sec-agree
Security-Client: ipsec-3gpp;alg=hmac-sha-1-96;ealg=null;spi-c=1001;spi-s=1002;port-c=6101;port-s=6100`
		byGIBA = register + "Authorization:\nRequire:\nProxy-Require:\nSecurity-Client:"
		number = "tel:+15550107777"

		forbidden = `
			ue -> pcscf : REGISTER
			pcscf -> ue : 403`
		offered = `
			ue -> pcscf : REGISTER
			pcscf -> ue : 420
				Unsupported: sec-agree`
		accepted = `
			ue -> pcscf : REGISTER
			pcscf -> ue : 200
				P-Associated-URI ~ ` + number
		callsAnonymously = `
			ue -> pcscf : INVITE urn:service:sos
				From ~ anonymous`
	)
	unlinked := func(l *testbed.Lab) { l.PCSCF.NoRoamingInterface = true }

	It("answers the emergency REGISTER with 403", Label("sip.transactions"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, unlinked, inboundRoamer)

		bed.UE.Send(ctx, withIPsec)

		Expect(bed.Trace(ctx)).To(flow.Match(forbidden))
	})

	It("takes the anonymous call that follows", Label("pcscf.anonymous"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, unlinked, inboundRoamer)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(forbidden, callsAnonymously, reachesPSAP))
	})

	DescribeTable("says in the 403 that anonymous calls are", func(ctx SpecContext, anonymous pcscf.Treatment, pin string) {
		bed := testbed.Start(ctx, unlinked, inboundRoamer, func(l *testbed.Lab) { l.PCSCF.Anonymous = anonymous })
		bed.NeedOwnPCSCF("give an indication that is optional")

		bed.UE.RegisterForEmergency(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(forbidden + "\n" + pin))
	},
		Entry("taken", pcscf.Forward, "xml.action: anonymous-emergencycall"),
		Entry("not taken", pcscf.Reject, "no body"),
	)

	It("passes on the emergency REGISTER of its own subscriber", func(ctx SpecContext) {
		bed := testbed.Start(ctx, unlinked)

		bed.UE.RegisterForEmergency(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency))
	})

	Describe("and with GIBA", Label("rx"), func() {
		start := func(ctx SpecContext, options ...testbed.Option) *testbed.Bed {
			return testbed.Start(ctx, append([]testbed.Option{unlinked, inboundRoamer, onEmergencyBearer, func(l *testbed.Lab) {
				l.PCSCF.Rx, l.PCSCF.GIBA, l.PCRF.IMSI, l.PCRF.MSISDN = true, true, l.UE.SIM.IMSI, "15550107777"
			}}, options...)...)
		}
		registered := func(ctx SpecContext, options ...testbed.Option) *testbed.Bed {
			bed := start(ctx, options...)
			bed.UE.Send(ctx, withIPsec)
			bed.UE.Send(ctx, byGIBA)
			return bed
		}
		callAs := func(identity string) string {
			return literalInvite("urn:service:sos", "From: <"+identity+">;tag=giba", "P-Preferred-Identity: <"+identity+">")
		}

		It("answers 420, registers the UE itself, and asserts the PCRF's number", func(ctx SpecContext) {
			bed := registered(ctx)

			bed.UE.Send(ctx, callAs(number))

			Expect(bed.Trace(ctx)).To(flow.Match(offered, accepted, `
				ue -> pcscf             : INVITE
				pcscf -> ecscf1 -> psap : INVITE urn:service:sos
					P-Asserted-Identity ~ `+number, psapAnswers))
		})

		It("asserts no other number for that UE", Label("pcscf.identity"), func(ctx SpecContext) {
			bed := registered(ctx)

			bed.UE.Send(ctx, callAs("tel:+15550106666"))

			trace := bed.Trace(ctx)
			Expect(trace.Find("pcscf -> ue : 200 REGISTER")).To(HaveLen(1))
			Expect(trace.Find("pcscf -> ecscf1 : INVITE\nP-Asserted-Identity ~ 6666")).To(BeEmpty())
		})

		It("takes no ordinary call from that UE", Label("pcscf.emergency-registered"), func(ctx SpecContext) {
			bed := registered(ctx)

			bed.UE.Send(ctx, "INVITE tel:+15550109999")

			Expect(bed.Trace(ctx)).To(flow.Match(offered, accepted, `
				ue -> pcscf : INVITE
				pcscf -> ue : 4xx
				ue -> pcscf : ACK`))
		})

		DescribeTable("refuses a UE that the PCRF knows by", func(ctx SpecContext, other testbed.Option) {
			bed := start(ctx, other)
			bed.NeedOwnPCSCF("make a comparison that is optional")

			bed.UE.Send(ctx, withIPsec)
			bed.UE.Send(ctx, byGIBA)

			Expect(bed.Trace(ctx)).To(flow.Match(offered, forbidden))
		},
			Entry("another IMSI", func(l *testbed.Lab) { l.PCRF.IMSI = "002020000000002" }),
			Entry("another IMEI", func(l *testbed.Lab) { l.PCRF.IMEI = "001234560000022" }),
		)

		DescribeTable("puts an anonymous call through if the PCRF", func(ctx SpecContext, fail func(context.Context, testbed.PCRF)) {
			bed := start(ctx, testbed.Impatient, func(l *testbed.Lab) { l.UE.GIBA = true })
			fail(ctx, bed.PCRF)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				? ue -> pcscf : REGISTER
				? pcscf -> ue : 420
				ue -> pcscf   : REGISTER
				pcscf -> ue   : *`, callsAnonymously, reachesPSAP))
		}, pcrfFailures)

		It("ends each Rx session that it opened only to ask", func(ctx SpecContext) {
			bed := start(ctx)
			bed.NeedOwnPCSCF("keep no session for a registration")

			bed.UE.Send(ctx, withIPsec)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf   : REGISTER
				pcscf -> pcrf : AAR
					AF-Requested-Data: 1
					Service-URN: sos
				pcrf -> pcscf : AAA 2001
				pcscf -> ue   : 420`, sessionEnds))
		})
	})
})
