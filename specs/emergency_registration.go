package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone that dials 112", Label(headline), func() {
	onEveryNetwork(func(network testbed.Option) {
		It("registers for emergency, then calls with its location", Label("ue.emergency-registration", "ue.location", "scscf.aka", "pcscf.emergency-registered", "call.media"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, network, testbed.AtHome, testbed.Located)

			bed.UE.Dial(ctx, "112")
			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf -> scscf          : REGISTER
					Contact ~ <*;sos*>
				scscf -> pcscf -> ue          : 401
					WWW-Authenticate ~ algorithm=AKAv1-MD5
				ue -> pcscf -> scscf          : REGISTER
					Contact ~ <*;sos*>
					Authorization !~ response=""
				scscf -> pcscf -> ue          : 200
				ue -> pcscf -> ecscf1 -> psap : INVITE urn:service:sos
					To: urn:service:sos
					P-Access-Network-Info ~ utran-cell-id-3gpp=0010100010000101
					Geolocation ~ cid:
					pidf.position: 48.2 16.37
				psap -> ecscf1 -> pcscf -> ue : 180
				psap -> ecscf1 -> pcscf -> ue : 200
				ue -> pcscf -> ecscf1 -> psap : ACK
				ue -> psap                    : RTP
				psap -> ue                    : RTP
				ue -> pcscf -> ecscf1 -> psap : BYE
				psap -> ecscf1 -> pcscf -> ue : 200
			`))
		})

		It("calls anonymously if it has no SIM", Label("ue.no-credentials", "ue.anonymous-invite", "pcscf.anonymous"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, network, testbed.NoSIM)

			bed.UE.Dial(ctx, "112")
			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf                   : INVITE urn:service:sos
					From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=*
					Contact ~ +sip.instance="<urn:gsma:imei:00123456-000001-0>"
					Via ~ ;rport
					Route: sip:{pcscf}
					no P-Preferred-Identity
				pcscf -> ecscf1 -> psap       : INVITE urn:service:sos
					no P-Asserted-Identity
				psap -> ecscf1 -> pcscf -> ue : 180
				psap -> ecscf1 -> pcscf -> ue : 200 INVITE
				ue -> pcscf -> ecscf1 -> psap : ACK
				ue -> pcscf -> ecscf1 -> psap : BYE
				psap -> ecscf1 -> pcscf -> ue : 200 BYE
			`))
		})
	})
})
