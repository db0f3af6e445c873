package specs

import (
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A P-CSCF with IPsec", Label("ipsec", "pcscf.ipsec"), func() {
	Describe("that finds its list changed", Label("pcscf.sec-agree"), func() {
		It("ends the registration, and still serves the anonymous call that follows", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.OverIPsec)
			bed.Inject(testbed.Fault{Action: testbed.Amend, From: "ue", To: "pcscf", Message: "REGISTER\n\tSecurity-Verify ~ ipsec-3gpp",
				Headers: []string{"Security-Verify: ipsec-3gpp;q=1;alg=hmac-md5-96;spi-c=1001;spi-s=1002;port-c=6101;port-s=6100"}})
			bed.ExpectFinding("ue.sec-agree")

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf -> scscf    : REGISTER
				scscf -> pcscf -> ue    : 401
				ue -> pcscf             : REGISTER
				pcscf -> ue             : 4xx
				ue -> pcscf             : INVITE urn:service:sos
					ipsec: no
				pcscf -> ecscf1 -> psap : INVITE urn:service:sos
					no P-Asserted-Identity
			`, psapAnswers))
		})

		It("refuses a Security-Verify that is downgraded to the weakest mechanism, and keeps the SAs", func(ctx SpecContext) {
			bed := testbed.Start(ctx, testbed.OverIPsec, testbed.ReusingRegistration)
			bed.UE.Register(ctx)
			registration := bed.Trace(ctx)
			Expect(registration).To(flow.Match(ueAgreesOnIPsec))
			list := registration.Find("pcscf -> ue : 401")[0].Header("Security-Server")
			weakest := strings.NewReplacer("hmac-sha-1-96", "hmac-md5-96").Replace(list[0]) // if the list has no other
			if len(list) > 1 {
				weakest = list[len(list)-1]
			}

			bed.UE.Send(ctx, "REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org\nSecurity-Verify: "+weakest)
			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(ueAgreesOnIPsec, `
				ue -> pcscf : REGISTER
					ipsec: yes
				pcscf -> ue : 4xx
			`, ueCallsOverIPsec, psapAnswers))
		})
	})

	Describe("that requires it", Label(withoutIPsec), func() {
		requiring := func(l *testbed.Lab) { l.PCSCF.RequireIPsec = true }

		It("refuses to register a UE without it, and serves its anonymous call", func(ctx SpecContext) {
			bed := testbed.Start(ctx, requiring)
			bed.NeedOwnPCSCF("be sent a REGISTER without the agreement that it requires")

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf                   : REGISTER
				pcscf -> ue                   : 421
					Require: sec-agree
					Security-Server ~ ipsec-3gpp
				ue -> pcscf -> ecscf1 -> psap : INVITE urn:service:sos
					From ~ anonymous
			`, psapAnswers))
		})
	})
})
