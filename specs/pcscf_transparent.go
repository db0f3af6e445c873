package specs

import (
	"fmt"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// earlierCall is the emergency call that a PSAP calls back, at the P-CSCF.
const earlierCall = `
	ue -> pcscf -> ecscf1 : INVITE
	ecscf1 -> pcscf -> ue : 180
	ecscf1 -> pcscf -> ue : 200 INVITE
	ue -> pcscf -> ecscf1 : ACK
	ue -> pcscf -> ecscf1 : BYE
	ecscf1 -> pcscf -> ue : 200 BYE`

var _ = Describe("The P-CSCF passes on every end-to-end header of", Label("pcscf.transparent"), func() {
	// callWithHeaders makes and ends a call with extra headers in each message. core is the P-CSCF's next hop.
	callWithHeaders := func(ctx SpecContext, bed *testbed.Bed, uri, core string) {
		amend(bed, "ue -> pcscf", "INVITE", featureTags)
		amend(bed, core+" -> pcscf", "180", fromCallee+fromNetwork)
		amend(bed, core+" -> pcscf", "200 INVITE", fromCallee+fromNetwork)
		amend(bed, "ue -> pcscf", "ACK", anyRequest)
		amend(bed, "ue -> pcscf", "BYE", anyBye)
		amend(bed, core+" -> pcscf", "200 BYE", anyResponse)

		bed.UE.Send(ctx, literalInvite(uri, lines(fromCaller)))
		bed.UE.HangUp(ctx)
	}

	for _, c := range callers {
		for _, uri := range []string{"tel:110", "urn:service:sos"} {
			It("the call of "+c.name+" to "+uri, c.labels, func(ctx SpecContext) {
				bed := c.start(ctx)

				callWithHeaders(ctx, bed, uri, "ecscf1")

				Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, `
					ue -> pcscf           : INVITE
						Lab-Unknown: kept;by=everyone
					pcscf -> ecscf1       : INVITE
					ecscf1 -> pcscf -> ue : 180
					ecscf1 -> pcscf       : 200 INVITE
						Lab-Unknown: kept;by=everyone
					pcscf -> ue           : 200 INVITE
					ue -> pcscf -> ecscf1 : ACK
					ue -> pcscf -> ecscf1 : BYE
					ecscf1 -> pcscf -> ue : 200 BYE
				`))
			})
		}

		It("the call of "+c.name+" that fails over after a 480", c.labels, Label("pcscf.failover"), func(ctx SpecContext) {
			bed := c.start(ctx)
			bed.ECSCF(1).Reject(480)

			callWithHeaders(ctx, bed, "urn:service:sos", "ecscf2")

			Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, `
				ue -> pcscf           : INVITE
					Lab-Unknown: kept;by=everyone
				pcscf -> ecscf1       : INVITE
				ecscf1 -> pcscf       : 480
				pcscf -> ecscf1       : ACK
				pcscf -> ecscf2       : INVITE
				ecscf2 -> pcscf -> ue : 180
				ecscf2 -> pcscf       : 200 INVITE
					Lab-Unknown: kept;by=everyone
				pcscf -> ue           : 200 INVITE
				ue -> pcscf -> ecscf2 : ACK
				ue -> pcscf -> ecscf2 : BYE
				ecscf2 -> pcscf -> ue : 200 BYE
			`))
		})
	}

	It("a call that fails over after silence", Label("pcscf.failover"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.Impatient)
		bed.ECSCF(1).Silence()

		callWithHeaders(ctx, bed, "tel:110", "ecscf2")

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(`
			ue -> pcscf           : INVITE
				Lab-Unknown: kept;by=everyone
			pcscf -> ecscf1       : INVITE
			? pcscf -> ecscf1     : CANCEL
			pcscf -> ecscf2       : INVITE
			ecscf2 -> pcscf -> ue : 180
			ecscf2 -> pcscf       : 200 INVITE
				Lab-Unknown: kept;by=everyone
			pcscf -> ue           : 200 INVITE
			ue -> pcscf -> ecscf2 : ACK
			ue -> pcscf -> ecscf2 : BYE
			ecscf2 -> pcscf -> ue : 200 BYE
		`))
	})

	It("an ordinary call", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		callWithHeaders(ctx, bed, "tel:+15550109999", "scscf")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf          : INVITE
				Lab-Unknown: kept;by=everyone
			pcscf -> scscf       : INVITE
			scscf -> pcscf -> ue : 180
			scscf -> pcscf       : 200 INVITE
				Lab-Unknown: kept;by=everyone
			pcscf -> ue          : 200 INVITE
			ue -> pcscf -> scscf : ACK
			ue -> pcscf -> scscf : BYE
			scscf -> pcscf -> ue : 200 BYE
		`))
	})

	DescribeTable("a call-back to", Label("psap.callback"), func(ctx SpecContext, c caller) {
		bed := c.start(ctx)
		bed.UE.Send(ctx, "INVITE urn:service:sos")
		bed.UE.HangUp(ctx)
		// The caller asks for no privacy, so its identity must arrive.
		amend(bed, "scscf -> pcscf", "INVITE", strings.Replace(anyInitialRequest, "Privacy: id", "Privacy: none", 1)+anyCall+featureTags+fromNetwork)
		amend(bed, "ue -> pcscf", "180", fromCallee+"\nPrivacy: id\n"+fromHomeCell)
		amend(bed, "ue -> pcscf", "200 INVITE", fromCallee+"\nPrivacy: id\nGeolocation: <https://lis.invalid/Location/7>\n"+fromHomeCell)
		amend(bed, "scscf -> pcscf", "ACK", anyRequest)
		amend(bed, "scscf -> pcscf", "BYE", anyBye)
		amend(bed, "ue -> pcscf", "200 BYE", anyResponse)

		bed.PSAP.CallBack(ctx)
		bed.PSAP.HangUp(ctx)

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(c.ladder, earlierCall, `
			scscf -> pcscf       : INVITE
				Lab-Unknown: kept;by=everyone
			pcscf -> ue          : INVITE
			ue -> pcscf -> scscf : 180
			ue -> pcscf -> scscf : 200 INVITE
			scscf -> pcscf -> ue : ACK
			scscf -> pcscf -> ue : BYE
			ue -> pcscf -> scscf : 200 BYE
		`))
	}, Entry(registeredCaller.name, registeredCaller), Entry(emergencyCaller.name, emergencyCaller))

	DescribeTable("a MESSAGE, and its body,", func(ctx SpecContext, uri, core string) {
		bed := testbed.Start(ctx, testbed.Registered)
		amend(bed, core+" -> pcscf", "200 MESSAGE", anyResponse)

		bed.UE.Send(ctx, "MESSAGE "+uri+"\n"+lines(anyInitialRequest)+"\nPriority: urgent\nExpires: 60\nContent-Type: text/plain;charset=UTF-8\n\nRauch im Treppenhaus, Tür 7")

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf          : MESSAGE
				Lab-Unknown: kept;by=everyone
			pcscf -> %[1]s       : MESSAGE
			%[1]s -> pcscf -> ue : 200
		`, core)))
	}, Entry("for the emergency services", Label("pcscf.standalone"), "tel:112", "ecscf1"), Entry("for another user", "tel:+15550109999", "scscf"))

	It("a MESSAGE for the UE, and its body", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		amend(bed, "ue -> pcscf", "200 MESSAGE", anyResponse+"\n"+fromHomeCell)

		bed.PSAP.SendTo(ctx, "scscf", "MESSAGE "+registeredTel+"\n"+lines(anyRequest+fromNetwork)+"\nPriority: psap-callback\nContent-Type: text/plain\n\nHelp is on its way")

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(`
			scscf -> pcscf       : MESSAGE
				Lab-Unknown: kept;by=everyone
			pcscf -> ue          : MESSAGE
			ue -> pcscf -> scscf : 200
		`))
	})

	DescribeTable("a registration", Label("pcscf.register", "sip.transactions"), func(ctx SpecContext, register func(testbed.Phone, SpecContext)) {
		bed := testbed.Start(ctx)
		amend(bed, "ue -> pcscf", "REGISTER", anyRequest+featureTags+"\nGeolocation: <https://lis.invalid/Location/7>\nAllow: INVITE, ACK, CANCEL, BYE\n"+lastCell)
		amend(bed, "scscf -> pcscf", "401", anyResponse)
		amend(bed, "scscf -> pcscf", "200 REGISTER", anyResponse+featureTags+"\nAuthentication-Info: qop=auth, rspauth=\"0a1b\", nc=00000001")

		register(bed.UE, ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf          : REGISTER
				Lab-Unknown: kept;by=everyone
			pcscf -> scscf       : REGISTER
			scscf -> pcscf -> ue : 401
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 200
		`))
	},
		Entry("of the ordinary kind", func(ue testbed.Phone, ctx SpecContext) { ue.Register(ctx) }),
		Entry("for emergency", func(ue testbed.Phone, ctx SpecContext) { ue.RegisterForEmergency(ctx) }),
	)
})
