package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("With TLS between UE and P-CSCF,", Label("tls", "sip.tls"), func() {
	const ueCalls = `
		ue -> pcscf             : INVITE
			transport: tls
		pcscf -> ecscf1 -> psap : INVITE urn:service:sos`

	DescribeTable("the PSAP's BYE reaches the caller from a core on", func(ctx SpecContext, core testbed.Option) {
		bed := testbed.Start(ctx, testbed.OverTLS, core, testbed.Registered, testbed.ReusingRegistration)

		bed.UE.Dial(ctx, "112")
		bed.PSAP.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(ueCalls, `
				P-Asserted-Identity ~ `+registeredTel,
			psapAnswers, `
			psap -> ecscf1 -> pcscf       : BYE
			pcscf -> ue                   : BYE
				transport: tls
			ue -> pcscf -> ecscf1 -> psap : 200 BYE
		`))
	},
		Entry("UDP", func(*testbed.Lab) {}),
		Entry("TCP", Label("tcp"), testbed.OverTCP),
		Entry("IPv6", Label("ipv6"), testbed.OverIPv6),
	)

	It("a caller with no SIM is answered", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.OverTLS, testbed.NoSIM)

		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(ueCalls, psapAnswers, ueHangsUp))
	})

	It("a call-back takes the connection of the emergency registration", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.OverTLS)
		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)

		bed.PSAP.CallBack(ctx)
		bed.UE.HangUp(ctx)

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(ueRegistersForEmergency, ueCalls, psapAnswers, ueHangsUp, `
			psap -> scscf -> pcscf       : INVITE
			pcscf -> ue                  : INVITE
				transport: tls
			ue -> pcscf -> scscf -> psap : 180
			ue -> pcscf -> scscf -> psap : 200 INVITE
			psap -> scscf -> pcscf -> ue : ACK
			ue -> pcscf -> scscf -> psap : BYE
			psap -> scscf -> pcscf -> ue : 200 BYE
		`))
		Expect(trace.Find("pcscf -> ue : INVITE")[0].Dst).To(Equal(trace.Find("ue -> pcscf : REGISTER")[0].Src))
	})

	It("an emergency request in clear from the UE's port is served without the user's identity", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.OverTLS, testbed.Registered)

		bed.UE.SendBytesTo(ctx, "pcscf", inClear("MESSAGE", "urn:service:sos", "From: <"+registeredTel+">;tag=1", "To: <urn:service:sos>", "Call-ID: clear@{ue}"))

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf                   : MESSAGE
				transport: udp
			pcscf -> ecscf1 -> psap       : MESSAGE
				no P-Asserted-Identity
			psap -> ecscf1 -> pcscf -> ue : 200
		`))
	})

	It("a BYE in clear does not end an ordinary call", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.OverTLS, testbed.Registered)
		bed.UE.Dial(ctx, "+15550109999")
		call := bed.Trace(ctx)
		Expect(call).To(flow.Match("ue -> pcscf -> scscf : INVITE", calleeAnswers))

		bed.UE.SendBytesTo(ctx, "pcscf", byeInClear(call))
		bed.UE.HangUp(ctx)

		trace := bed.Trace(ctx)
		Expect(trace.Find("pcscf -> scscf : BYE")).To(HaveLen(1))
		Expect(trace.Find("pcscf -> ue : 200 BYE\ntransport: tls")).To(HaveLen(1))
	})

	DescribeTable("a UE sends nothing to a P-CSCF whose certificate", func(ctx SpecContext, certificate testbed.Certificate) {
		bed := testbed.Start(ctx, testbed.OverTLS, func(l *testbed.Lab) { l.Certificate = certificate })

		bed.UE.Register(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprint("ue -> user : TLS FAILED ", certificate)))
	},
		Entry("is from an unknown CA", testbed.UnknownCA),
		Entry("is for another name", testbed.WrongName),
		Entry("has expired", testbed.Expired),
	)

	It("a UE that cannot trust its P-CSCF calls 112 in CS", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.OverTLS, testbed.WithCS, func(l *testbed.Lab) { l.Certificate = testbed.Expired })

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> user : TLS FAILED expired # for the emergency registration
			ue -> user : TLS FAILED expired # for the anonymous call
			ue -> cs   : EMERGENCY SETUP
			ue -> user : HANDED TO CS
		`))
	})
})
