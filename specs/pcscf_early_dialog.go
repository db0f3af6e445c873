package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// A P-CSCF that works back to back may send and answer PRACK, and answer OPTIONS, by itself.
var _ = Describe("Before the answer to", Label("pcscf.transparent", withinDialog), func() {
	const sdp = "\nContent-Type: application/sdp\n\n{sdp}\n"
	keepRinging := func(l *testbed.Lab) { l.PSAP.Manual, l.SCSCF.Callee.Manual = true, true }
	ringing := testbed.Until("pcscf -> ue : 180")
	// Any final response ends the wait, so that a wrong one fails at once.
	answerTo := func(node flow.Node, method string) testbed.Pace {
		link := "pcscf -> " + string(node) + " : "
		return testbed.Until(link + "2xx " + method + "\n" + link + "4xx " + method + "\n" + link + "5xx " + method + "\n" + link + "6xx " + method)
	}

	for _, c := range outgoingCalls {
		Describe(c.name+",", c.labels, func() {
			fromUE := c.directions()[0]

			It("each provisional response reaches the UE, and each PRACK the callee", func(ctx SpecContext) {
				bed := c.place(ctx, keepRinging, ringing)
				callee := bed.Callee(c.peer)

				callee.SendInDialog(ctx, "181", testbed.Until("pcscf -> ue : 181"))
				callee.SendInDialog(ctx, "182", testbed.Until("pcscf -> ue : 182"))
				callee.SendInDialog(ctx, "183\nRequire: 100rel"+sdp, answerTo("ue", "PRACK"))
				callee.SendInDialog(ctx, "180\nRequire: 100rel", answerTo("ue", "PRACK"))
				callee.SendInDialog(ctx, "183", testbed.Until("pcscf -> ue : 183"))
				callee.Answer(ctx)

				Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, fromUE.named(`
					receiver -> pcscf -> ue : 180
					receiver -> pcscf -> ue : 181
					receiver -> pcscf -> ue : 182
					receiver -> pcscf -> ue : 183
						Require ~ 100rel
						sdp ~ m=audio
					pcscf -> receiver       : PRACK
					ue -> pcscf             : PRACK
					pcscf -> ue             : 200 PRACK
					receiver -> pcscf       : 200 PRACK
					receiver -> pcscf -> ue : 180
						Require ~ 100rel
					pcscf -> receiver       : PRACK
					ue -> pcscf             : PRACK
					pcscf -> ue             : 200 PRACK
					receiver -> pcscf       : 200 PRACK
					receiver -> pcscf -> ue : 183
					receiver -> pcscf -> ue : 200 INVITE
					ue -> pcscf -> receiver : ACK
				`)))
			})

			It("a 199 reaches the UE", func(ctx SpecContext) {
				bed := c.place(ctx, keepRinging, ringing)

				bed.Callee(c.peer).SendInDialog(ctx, "199\nReason: SIP;cause=480", testbed.Until("pcscf -> ue : 199"))
				bed.Callee(c.peer).Answer(ctx)

				Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, fromUE.named(`
					receiver -> pcscf -> ue : 180
					receiver -> pcscf -> ue : 199
					receiver -> pcscf -> ue : 200
					ue -> pcscf -> receiver : ACK
				`)))
			})

			for _, d := range c.directions() {
				It("the P-CSCF passes on each request "+d.name, func(ctx SpecContext) {
					bed := c.place(ctx, keepRinging, ringing)
					// An UPDATE may have an offer once the first has been answered reliably (RFC 3311 5.1).
					bed.Callee(c.peer).SendInDialog(ctx, "183\nRequire: 100rel"+sdp, answerTo("ue", "PRACK"))
					node := bed.Node(d.node)

					node.SendInDialog(ctx, "UPDATE"+sdp, answerTo(d.sender, "UPDATE"))
					node.SendInDialog(ctx, "INFO\nContent-Type: application/dtmf-relay\n\nSignal=5", answerTo(d.sender, "INFO"))
					node.SendInDialog(ctx, "MESSAGE\nContent-Type: text/plain\n\nSecond floor", answerTo(d.sender, "MESSAGE"))
					node.SendInDialog(ctx, "OPTIONS", answerTo(d.sender, "OPTIONS"))
					node.SendInDialog(ctx, "REFER\nRefer-To: <tel:+15550108888>", answerTo(d.sender, "REFER"))
					bed.Node(d.other).SendInDialog(ctx, "NOTIFY\nEvent: refer\nSubscription-State: terminated;reason=noresource\nContent-Type: message/sipfrag\n\nSIP/2.0 200 OK\n", answerTo(d.receiver, "NOTIFY"))
					node.SendInDialog(ctx, "BEACON", answerTo(d.sender, "BEACON"))
					bed.Callee(c.peer).Answer(ctx)

					Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, fromUE.named(`
						receiver -> pcscf -> ue : 180
						receiver -> pcscf -> ue : 183
						pcscf -> receiver       : PRACK
						ue -> pcscf             : PRACK
						pcscf -> ue             : 200 PRACK
						receiver -> pcscf       : 200 PRACK
					`), d.named(`
						sender -> pcscf -> receiver : UPDATE
							sdp ~ m=audio
						receiver -> pcscf -> sender : 200 UPDATE
							sdp ~ m=audio
						sender -> pcscf -> receiver : INFO
							body: Signal=5
						receiver -> pcscf -> sender : 200 INFO
						sender -> pcscf -> receiver : MESSAGE
							body: Second floor
						receiver -> pcscf -> sender : 200 MESSAGE
						sender -> pcscf             : OPTIONS
						? pcscf -> receiver         : OPTIONS
						? receiver -> pcscf         : 200 OPTIONS
						pcscf -> sender             : 200 OPTIONS
						sender -> pcscf -> receiver : REFER
						receiver -> pcscf -> sender : 200 REFER
						receiver -> pcscf -> sender : NOTIFY
						sender -> pcscf -> receiver : 200 NOTIFY
						sender -> pcscf -> receiver : BEACON
						receiver -> pcscf -> sender : 501 BEACON
					`), fromUE.named(`
						receiver -> pcscf -> ue : 200 INVITE
						ue -> pcscf -> receiver : ACK
					`)))
				})
			}
		})
	}

	It("a call to an sos URN, the UE's BYE ends the early dialog", func(ctx SpecContext) {
		bed := testbed.Start(ctx, keepRinging, testbed.Registered)
		bed.UE.Send(ctx, "INVITE urn:service:sos", ringing)

		bed.UE.SendInDialog(ctx, "BYE")

		// Nothing orders the 200 and the 487 in a P-CSCF with several workers.
		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(`
			ue -> pcscf -> ecscf1 : INVITE urn:service:sos
			ecscf1 -> pcscf -> ue : 180
			ue -> pcscf -> ecscf1 : BYE
			~ ecscf1 -> pcscf     : 200 BYE
			~ pcscf -> ue         : 200 BYE
			pcscf -> ue           : 487
			ue -> pcscf           : ACK
			ecscf1 -> pcscf       : 487
			pcscf -> ecscf1       : ACK
		`))
	})
})
