package specs

import (
	"regexp"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("In a registration, the P-CSCF", Label("pcscf.register"), func() {
	It("adds its Path, and sends later calls along the Service-Route", func(ctx SpecContext) {
		bed := testbed.Start(ctx)

		bed.UE.Register(ctx)
		bed.UE.Dial(ctx, "+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf          : REGISTER
				no Path
			pcscf -> scscf       : REGISTER
				Path: <sip:*;lr*>
			scscf -> pcscf -> ue : 401
			ue -> pcscf          : REGISTER
			pcscf -> scscf       : REGISTER
				Path: <sip:*;lr*>
			scscf -> pcscf -> ue : 200
				Path: <sip:*;lr*>
			ue -> pcscf          : INVITE tel:+15550109999
			pcscf -> scscf       : INVITE tel:+15550109999
				Route: sip:orig@{scscf}
		`, calleeAnswers))
	})

	It("adds its Path to an emergency registration too", func(ctx SpecContext) {
		bed := testbed.Start(ctx)

		bed.UE.RegisterForEmergency(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf          : REGISTER
			pcscf -> scscf       : REGISTER
				Path ~ sip:
			scscf -> pcscf -> ue : 401
			ue -> pcscf          : REGISTER
			pcscf -> scscf       : REGISTER
				Path ~ sip:
			scscf -> pcscf -> ue : 200
		`))
	})

	It("learns the identities from the 200", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) {
			l.SCSCF.Identities = []string{"sip:dana@{domain}", "tel:+15550107777"}
		})

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police
				P-Asserted-Identity: sip:dana@ims.mnc001.mcc001.3gppnetwork.org, tel:+15550107777
		`, psapAnswers))
	})

	It("keeps the session keys from the phone", Label("pcscf.keys"), func(ctx SpecContext) {
		bed := testbed.Start(ctx)

		bed.UE.Register(ctx)

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(`
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf       : 401
				WWW-Authenticate ~ , ck="*", ik="
			pcscf -> ue          : 401
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 200
		`))
		// The keys' values and not their names, in which a base64 nonce can end.
		keys := regexp.MustCompile(`, ck="(\w+)", ik="(\w+)"`).FindStringSubmatch(string(trace.Find("scscf -> pcscf : 401")[0].Raw))
		Expect(string(trace.Find("pcscf -> ue : 401")[0].Raw)).NotTo(Or(ContainSubstring(keys[1]), ContainSubstring(keys[2])))
	})

	It("learns nothing from a refusal", Label("never-registers"), func(ctx SpecContext) {
		bed := testbed.Start(ctx)
		bed.Inject(testbed.Fault{Action: testbed.Reject, To: "scscf", Message: "REGISTER", Status: 403, Headers: []string{"Contact: <sip:ue@{ue}>;expires=600"}})

		bed.UE.Register(ctx)
		bed.UE.SendTo(ctx, "pcscf", "MESSAGE tel:+15550109999")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 403
			ue -> pcscf          : MESSAGE
			pcscf -> ue          : 4xx
		`))
	})

	It("forgets a user who de-registers", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.UE.Deregister(ctx)

		bed.UE.Send(ctx, "INVITE tel:+15550109999")
		bed.UE.Send(ctx, "INVITE urn:service:sos")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
			ue -> pcscf             : INVITE
			pcscf -> ue             : 4xx
			ue -> pcscf             : ACK
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				no P-Asserted-Identity
		`, psapAnswers))
	})

	It("forgets a user whose time has run out, as the S-CSCF does", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.Expires = time.Second })
		bed.Elapse(ctx, 1200*time.Millisecond)
		bed.PSAP.SendTo(ctx, "scscf", "MESSAGE tel:+15550100001\nPriority: psap-callback")

		bed.UE.Send(ctx, "INVITE tel:+15550109999")
		bed.UE.Send(ctx, "INVITE urn:service:sos")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			psap -> scscf           : MESSAGE
			scscf -> psap           : 480
			ue -> pcscf             : INVITE
			pcscf -> ue             : 4xx
			ue -> pcscf             : ACK
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				no P-Asserted-Identity
		`, psapAnswers))
	})
})
