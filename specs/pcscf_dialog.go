package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// withinDialog labels the specs in which a node sends a literal within a dialog.
const withinDialog = "dialog"

var _ = Describe("Within the dialog of", Label("pcscf.transparent", withinDialog), func() {
	for _, c := range outgoingCalls {
		Describe(c.name+",", c.labels, func() {
			for _, d := range c.directions() {
				passesEveryRequest(d, func(ctx SpecContext) *testbed.Bed { return c.place(ctx, testbed.AtHome) }, c.ladder+c.directions()[0].named(`
					receiver -> pcscf -> sender : 180
					receiver -> pcscf -> sender : 200
					sender -> pcscf -> receiver : ACK`))
			}
		})
	}

	Describe("a call-back,", Label("psap.callback"), func() {
		callBack := func(ctx SpecContext) *testbed.Bed {
			bed := testbed.Start(ctx, testbed.Registered)
			bed.UE.Dial(ctx, "110")
			bed.UE.HangUp(ctx)
			bed.PSAP.CallBack(ctx)
			return bed
		}
		for _, d := range (call{peer: "psap", core: "scscf"}).directions() {
			passesEveryRequest(d, callBack, `
				ue -> pcscf -> ecscf1 : INVITE
				ecscf1 -> pcscf -> ue : 180
				ecscf1 -> pcscf -> ue : 200
				ue -> pcscf -> ecscf1 : ACK
				ue -> pcscf -> ecscf1 : BYE
				ecscf1 -> pcscf -> ue : 200
				scscf -> pcscf -> ue  : INVITE
				ue -> pcscf -> scscf  : 180
				ue -> pcscf -> scscf  : 200
				scscf -> pcscf -> ue  : ACK`)
		}
	})
})

// passesEveryRequest declares the specs for one direction of a confirmed dialog.
// A P-CSCF that works back to back may answer an OPTIONS or a mere refresh itself.
// The monitor holds a proxy to the lines that are optional for that reason.
func passesEveryRequest(d direction, connect func(SpecContext) *testbed.Bed, connected string) {
	const sdp = "\nContent-Type: application/sdp\n\n"

	It("the P-CSCF passes on each re-INVITE and UPDATE "+d.name, func(ctx SpecContext) {
		bed := connect(ctx)
		node := bed.Node(d.node)

		node.SendInDialog(ctx, "INVITE"+sdp+"{sdp}\na=sendonly\n")
		node.SendInDialog(ctx, "INVITE"+sdp+"{sdp}\na=sendrecv\n")
		node.SendInDialog(ctx, "INVITE")
		node.SendInDialog(ctx, "UPDATE"+sdp+"{sdp}\na=inactive\n")
		node.SendInDialog(ctx, "UPDATE")

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(connected, d.named(`
			# hold
			sender -> pcscf -> receiver : INVITE
				sdp ~ a=sendonly
			receiver -> pcscf -> sender : 200 INVITE
				sdp ~ a=recvonly
			sender -> pcscf -> receiver : ACK
			# resume
			sender -> pcscf -> receiver : INVITE
				sdp ~ m=audio
				sdp !~ a=sendonly
			receiver -> pcscf -> sender : 200 INVITE
				sdp ~ m=audio
				sdp !~ a=recvonly
			sender -> pcscf -> receiver : ACK
			# the offer is in the 200, and the answer in the ACK
			sender -> pcscf             : INVITE
			? pcscf -> receiver         : INVITE
			? receiver -> pcscf         : 200 INVITE
			pcscf -> sender             : 200 INVITE
				sdp ~ m=audio
			sender -> pcscf             : ACK
			? pcscf -> receiver         : ACK
				sdp ~ m=audio

			sender -> pcscf -> receiver : UPDATE
				sdp ~ a=inactive
			receiver -> pcscf -> sender : 200 UPDATE
				sdp ~ a=inactive
			sender -> pcscf             : UPDATE
			? pcscf -> receiver         : UPDATE
			? receiver -> pcscf         : 200 UPDATE
			pcscf -> sender             : 200 UPDATE
		`)))
	})

	It("the P-CSCF passes on each other request "+d.name, func(ctx SpecContext) {
		bed := connect(ctx)
		node := bed.Node(d.node)

		node.SendInDialog(ctx, "INFO\nContent-Type: application/dtmf-relay\n\nSignal=5")
		node.SendInDialog(ctx, "MESSAGE\nContent-Type: text/plain\n\nSecond floor")
		node.SendInDialog(ctx, "OPTIONS")
		node.SendInDialog(ctx, "REFER\nRefer-To: <tel:+15550108888>")
		bed.Node(d.other).SendInDialog(ctx, "NOTIFY\nEvent: refer\nSubscription-State: terminated;reason=noresource\nContent-Type: message/sipfrag\n\nSIP/2.0 200 OK\n")
		node.SendInDialog(ctx, "SUBSCRIBE\nEvent: presence\nExpires: 0")
		bed.Node(d.other).SendInDialog(ctx, "NOTIFY\nEvent: presence\nSubscription-State: terminated;reason=timeout")
		node.SendInDialog(ctx, "BEACON")
		node.SendInDialog(ctx, "BYE")

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(connected, d.named(`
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
				Refer-To: tel:+15550108888
			receiver -> pcscf -> sender : 200 REFER
			receiver -> pcscf -> sender : NOTIFY
				Event ~ refer
				body ~ SIP/2.0 200 OK
			sender -> pcscf -> receiver : 200 NOTIFY
			sender -> pcscf -> receiver : SUBSCRIBE
				Event: presence
			receiver -> pcscf -> sender : 200 SUBSCRIBE
			receiver -> pcscf -> sender : NOTIFY
				Event: presence
			sender -> pcscf -> receiver : 200 NOTIFY
			sender -> pcscf -> receiver : BEACON
			receiver -> pcscf -> sender : 501 BEACON
			sender -> pcscf -> receiver : BYE
			receiver -> pcscf -> sender : 200 BYE
		`)))
	})

	It("the call outlives a request that is refused or cancelled, "+d.name, func(ctx SpecContext) {
		bed := connect(ctx)
		node := bed.Node(d.node)

		node.SendInDialog(ctx, "INVITE"+sdp+"{sdp GSM}\n")
		node.SendInDialog(ctx, "UPDATE"+sdp+"{sdp GSM}\n")
		node.SendInDialog(ctx, "INVITE\nAnswer-Mode: Manual"+sdp+"{sdp}\n", testbed.Until("pcscf -> "+string(d.sender)+" : 180"))
		node.SendInDialog(ctx, "CANCEL")
		node.SendInDialog(ctx, "BYE")

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(connected, d.named(`
			sender -> pcscf -> receiver : INVITE
			receiver -> pcscf           : 488
			pcscf -> receiver           : ACK
			pcscf -> sender             : 488
			sender -> pcscf             : ACK

			sender -> pcscf -> receiver : UPDATE
			receiver -> pcscf -> sender : 488 UPDATE

			sender -> pcscf -> receiver : INVITE
			receiver -> pcscf -> sender : 180
			sender -> pcscf             : CANCEL
			pcscf -> sender             : 200 CANCEL
			pcscf -> sender             : 487
			sender -> pcscf             : ACK
			pcscf -> receiver           : CANCEL
			receiver -> pcscf           : 200 CANCEL
			receiver -> pcscf           : 487
			pcscf -> receiver           : ACK

			sender -> pcscf -> receiver : BYE
			receiver -> pcscf -> sender : 200 BYE
		`)))
	})
}
