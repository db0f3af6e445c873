package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Offered a precondition, the PSAP", Label("call.offer-answer"), func() {
	offer := func(desired string) string {
		return literalInvite("urn:service:sos", "Supported: 100rel, precondition", withSDP("{sdp}\na=curr:qos local none\na=curr:qos remote none\n"+desired))
	}

	It("keeps it mandatory, asks for word of it, and rings only then", Label("ue.preconditions"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Handset, testbed.NoSIM, ueWith(func(c *ue.Config) { c.Preconditions = ue.Used }))

		bed.UE.Dial(ctx, "112")

		Expect(at("psap", bed.Trace(ctx))).To(flow.Match(`
			ecscf1 -> psap : INVITE
			psap -> ecscf1 : 183
				sdp ~ a=curr:qos remote none
				sdp ~ a=des:qos mandatory remote sendrecv
				sdp ~ a=conf:qos remote sendrecv
			ecscf1 -> psap : PRACK
			psap -> ecscf1 : 200 PRACK
			ecscf1 -> psap : UPDATE
				sdp ~ RTP/AVP 96 101
				sdp ~ a=curr:qos local sendrecv
				sdp ~ a=des:qos mandatory remote sendrecv
			psap -> ecscf1 : 200 UPDATE
				sdp ~ a=curr:qos remote sendrecv
				sdp !~ a=conf
			psap -> ecscf1 : 180
			psap -> ecscf1 : 200 INVITE
			ecscf1 -> psap : ACK
		`))
	})

	It("does not wait for an optional one", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM)

		bed.UE.Send(ctx, offer("a=des:qos optional local sendrecv\na=des:qos optional remote sendrecv"))

		Expect(at("psap", bed.Trace(ctx))).To(flow.Match(`
			ecscf1 -> psap : INVITE
			psap -> ecscf1 : 183
				sdp ~ a=des:qos optional remote sendrecv
				sdp !~ a=conf
			ecscf1 -> psap : PRACK
			psap -> ecscf1 : 200 PRACK
			psap -> ecscf1 : 180
			psap -> ecscf1 : 200 INVITE
			ecscf1 -> psap : ACK
		`))
	})

	It("refuses a mandatory one of an unknown type with 580", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM)

		bed.UE.Send(ctx, offer("a=des:moonlight mandatory e2e sendrecv"))

		Expect(at("psap", bed.Trace(ctx))).To(flow.Match(`
			ecscf1 -> psap : INVITE
			psap -> ecscf1 : 580
			ecscf1 -> psap : ACK
		`))
	})
})
