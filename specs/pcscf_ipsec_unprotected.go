package specs

import (
	"fmt"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// inClear is a datagram from the UE's unprotected port that claims to be the user's.
func inClear(method, uri string, headers ...string) string {
	return fmt.Sprintf("%[1]s %[2]s SIP/2.0\nVia: SIP/2.0/UDP {ue};branch=z9hG4bKclear;rport\nMax-Forwards: 70\nCSeq: 100 %[1]s\n%[3]s\n%[4]s\nContent-Length: 0\n\n",
		method, uri, fromHomeCell, strings.Join(headers, "\n"))
}

// byeInClear would end the call that the UE has acknowledged.
func byeInClear(call flow.Trace) string {
	ack := call.Find("ue -> pcscf : ACK")[0]
	var dialog []string
	for _, name := range []string{"From", "To", "Call-ID", "Route"} {
		dialog = append(dialog, name+": "+strings.Join(ack.Header(name), ", "))
	}
	return inClear("BYE", strings.Fields(string(ack.Raw))[1], dialog...)
}

var _ = Describe("A P-CSCF with IPsec", Label("ipsec", "pcscf.ipsec"), func() {
	Describe("that gets a request in clear from a registered user's port", func() {
		claims := []string{"From: <" + registeredTel + ">;tag=1", "P-Preferred-Identity: <" + registeredTel + ">", "Call-ID: clear@{ue}"}

		It("serves an emergency without the identity", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.OverIPsec, testbed.Registered)

			bed.UE.SendBytesTo(ctx, "pcscf", inClear("MESSAGE", "urn:service:sos", append(claims, "To: <urn:service:sos>")...))

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf                   : MESSAGE
					ipsec: no
				pcscf -> ecscf1 -> psap       : MESSAGE
					no P-Asserted-Identity
				psap -> ecscf1 -> pcscf -> ue : 200
			`))
		})

		It("passes nothing else on", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.OverIPsec, testbed.Registered)

			bed.UE.SendBytesTo(ctx, "pcscf", inClear("MESSAGE", "tel:+15550199", append(claims, "To: <tel:+15550199>")...))

			trace := bed.Trace(ctx)
			Expect(trace.Find("ue -> pcscf : MESSAGE")).To(HaveLen(1))
			Expect(trace.Find("pcscf -> scscf : MESSAGE")).To(BeEmpty())
		})

		It("does not let it end a protected call", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.OverIPsec, testbed.Registered, testbed.ReusingRegistration)
			bed.UE.Dial(ctx, "112")
			call := bed.Trace(ctx)
			Expect(call).To(flow.Match(ueCallsOverIPsec, psapAnswers))

			bed.UE.SendBytesTo(ctx, "pcscf", byeInClear(call))
			bed.PSAP.HangUp(ctx)

			trace := bed.Trace(ctx)
			Expect(trace.Find("pcscf -> ecscf1 : BYE")).To(BeEmpty())
			Expect(trace.Find("ecscf1 -> psap : 200 BYE")).To(HaveLen(1))
		})

		It("tells the S-CSCF that a REGISTER is not protected, whatever the UE claims", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.OverIPsec)

			bed.UE.Send(ctx, "REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org\n"+
				`Authorization: Digest username="001010000000001@ims.mnc001.mcc001.3gppnetwork.org", realm="ims.mnc001.mcc001.3gppnetwork.org", `+
				`uri="sip:ims.mnc001.mcc001.3gppnetwork.org", nonce="", response="", integrity-protected="yes"`)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf          : REGISTER
				pcscf -> scscf       : REGISTER
					Authorization !~ integrity-protected="yes"
				scscf -> pcscf -> ue : 401
			`))
		})
	})

	DescribeTable("does nothing about a BYE in a packet that is", func(ctx SpecContext, damage testbed.Action) {
		bed := testbed.Start(ctx, testbed.OverIPsec, testbed.Registered, testbed.ReusingRegistration, quickRetransmission)
		bed.Inject(testbed.Fault{Action: damage, From: "ue", To: "pcscf", Message: "BYE", Nth: 1})
		bed.UE.Dial(ctx, "112")

		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(ueCallsOverIPsec, psapAnswers, `
			ue -> pcscf                   : BYE
			ue -> pcscf                   : BYE again
			pcscf -> ecscf1 -> psap       : BYE
			psap -> ecscf1 -> pcscf -> ue : 200 BYE
		`))
	},
		Entry("forged", testbed.Forge),
		Entry("truncated", testbed.Truncate),
	)

	It("passes an ACK on once, although its packet is replayed", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.OverIPsec, testbed.Registered, testbed.ReusingRegistration)
		bed.Inject(testbed.Fault{Action: testbed.Replay, From: "ue", To: "pcscf", Message: "ACK"})

		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(ueCallsOverIPsec, psapAnswers, ueHangsUp))
	})
})
