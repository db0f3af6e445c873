package specs

import (
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// The flows over IPsec. An emergency call has the user's identity.
const (
	ueAgreesOnIPsec = `
		ue -> pcscf    : REGISTER
			ipsec: no
			Security-Client ~ ipsec-3gpp
		pcscf -> scscf : REGISTER
		scscf -> pcscf : 401
		pcscf -> ue    : 401
			ipsec: no
			Security-Server ~ ipsec-3gpp
		ue -> pcscf    : REGISTER
			ipsec: yes
			Security-Verify ~ ipsec-3gpp
		pcscf -> scscf : REGISTER
		scscf -> pcscf : 200 REGISTER
		pcscf -> ue    : 200 REGISTER
			ipsec: yes`

	ueCallsOverIPsec = `
		ue -> pcscf             : INVITE urn:service:sos
			ipsec: yes
		pcscf -> ecscf1 -> psap : INVITE urn:service:sos
			P-Asserted-Identity ~ ` + registeredTel

	psapHangsUpOverIPsec = `
		psap -> ecscf1 -> pcscf       : BYE
		pcscf -> ue                   : BYE
			ipsec: yes
		ue -> pcscf -> ecscf1 -> psap : 200 BYE`
)

var _ = Describe("A P-CSCF with IPsec", Label("ipsec", "pcscf.ipsec"), func() {
	on := func(network testbed.Option) {
		It("asserts the identity of the SAs over which a call comes", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.OverIPsec, network)

			bed.UE.Dial(ctx, "112")
			bed.PSAP.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(ueAgreesOnIPsec, ueCallsOverIPsec, psapAnswers, psapHangsUpOverIPsec))
		})

		It("keeps a call through a re-authentication, and moves it to the new SAs", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.OverIPsec, network, testbed.Registered, testbed.ReusingRegistration)
			bed.UE.Dial(ctx, "112")

			bed.UE.Reregister(ctx)
			bed.UE.HangUp(ctx)

			trace := bed.Trace(ctx)
			Expect(trace).To(flow.Match(ueCallsOverIPsec, psapAnswers, ueRegisters, ueHangsUp))
			registers, bye := trace.Find("ue -> pcscf : REGISTER"), trace.Find("ue -> pcscf : BYE")[0]
			Expect(bye.ESP.SPI).To(And(Equal(registers[1].ESP.SPI), Not(Equal(registers[0].ESP.SPI))))
		})
	}
	Describe("on UDP", Label("udp"), func() { on(func(*testbed.Lab) {}) })
	Describe("on TCP", Label("tcp"), func() { on(testbed.OverTCP) })
	Describe("on IPv6", Label("ipv6"), func() { on(testbed.OverIPv6) })

	for _, algorithms := range ue.SHA1Null.Choices() {
		It("serves a UE that has only "+algorithms, func(ctx SpecContext) {
			bed := testbed.Start(ctx, func(l *testbed.Lab) { l.UE.IPsec = []ue.Algorithms{ue.Algorithms(algorithms)} })
			bed.NeedOwnPCSCF("be sure that it has those algorithms")

			bed.UE.Dial(ctx, "112")
			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(ueAgreesOnIPsec, ueCallsOverIPsec, psapAnswers, ueHangsUp))
		})
	}

	It("gives an emergency registration SAs of its own, and keeps the ordinary ones", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.OverIPsec, testbed.Registered)

		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)
		bed.UE.Dial(ctx, "5550199")

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(ueAgreesOnIPsec, ueCallsOverIPsec, psapAnswers, ueHangsUp, `
			ue -> pcscf    : INVITE
				ipsec: yes
			pcscf -> scscf : INVITE
				P-Asserted-Identity ~ `+registeredTel+`
		`, calleeAnswers))
		invites := trace.Find("ue -> pcscf : INVITE")
		Expect(invites[0].ESP.SPI).NotTo(Equal(invites[1].ESP.SPI))
	})

	It("sends a call-back over the SAs of the emergency registration", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.OverIPsec)
		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)

		bed.PSAP.CallBack(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(ueAgreesOnIPsec, ueCallsOverIPsec, psapAnswers, ueHangsUp, `
			psap -> scscf -> pcscf       : INVITE
			pcscf -> ue                  : INVITE
				ipsec: yes
			ue -> pcscf -> scscf -> psap : 180
			ue -> pcscf -> scscf -> psap : 200 INVITE
			psap -> scscf -> pcscf -> ue : ACK
		`))
	})

	It("asserts no identity once the registration over the SAs has expired", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.OverIPsec, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.Expires = time.Second })
		bed.NeedOwnPCSCF("be sure how long the SAs outlive the registration")
		bed.Elapse(ctx, 1100*time.Millisecond)

		bed.UE.Send(ctx, "MESSAGE urn:service:sos\nP-Preferred-Identity: <"+registeredTel+">")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf                   : MESSAGE
				ipsec: yes
			pcscf -> ecscf1 -> psap       : MESSAGE
				no P-Asserted-Identity
			psap -> ecscf1 -> pcscf -> ue : 200
		`))
	})
})
