package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A roamer who dials 110 through its home P-CSCF", Label(headline, "pcscf.roaming-380"), func() {
	onEveryNetwork(func(network testbed.Option) {
		It("gets a 380 and calls the police in CS", Label("pcscf.380-identity", "pcscf.380-contact", "pcscf.380-body", "ue.380-ack", "ue.380-cs-category"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, network, testbed.Roaming, testbed.Registered, testbed.EmergencyInCS)

			bed.UE.Dial(ctx, "110")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE tel:110
				pcscf -> ue : 380
					Contact: urn:service:sos.police
					P-Asserted-Identity ~ sip:
					Content-Type: application/3gpp-ims+xml
					xml.version: 1
					xml.type: emergency
					no xml.action
				ue -> pcscf : ACK
				ue -> cs    : EMERGENCY SETUP police
			`))
		})

		It("gets a 380, registers for emergency in the visited network and is answered there", Label("ue.380-ps", "ue.emergency-registration"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, network, testbed.Roaming, testbed.Registered)

			bed.UE.Dial(ctx, "110")
			bed.UE.HangUp(ctx)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf                     : INVITE tel:110
				pcscf -> ue                     : 380
					Contact: urn:service:sos.police
				ue -> pcscf                     : ACK
				ue -> vpcscf -> scscf           : REGISTER
					Contact ~ <*;sos*>
				scscf -> vpcscf -> ue           : 401
				ue -> vpcscf -> scscf           : REGISTER
				scscf -> vpcscf -> ue           : 200
				ue -> vpcscf -> vecscf -> vpsap : INVITE urn:service:sos.police
				vpsap -> vecscf -> vpcscf -> ue : 180
				vpsap -> vecscf -> vpcscf -> ue : 200
				ue -> vpcscf -> vecscf -> vpsap : ACK
				ue -> vpcscf -> vecscf -> vpsap : BYE
				vpsap -> vecscf -> vpcscf -> ue : 200
			`))
		})
	})
})
