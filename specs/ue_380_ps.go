package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("After a 380, a phone that stays in PS calls", Label("ue.380-ps"), func() {
	DescribeTable("the URN in Contact:", Label("ue.380-ack", "pcscf.380-contact"), func(ctx SpecContext, list pcscf.List, urn string) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered, func(l *testbed.Lab) { l.PCSCF.Numbers = list })

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE tel:144
			pcscf -> ue : 380
				Contact: <%s>
			ue -> pcscf : ACK`, urn),
			roamerRegistersForEmergency, fmt.Sprintf(`
			ue -> vpcscf : INVITE %[1]s
				To: <%[1]s>`, urn),
			reachesVisitedPSAP))
	},
		Entry("a standard one", pcscf.List{"144": "urn:service:sos.marine"}, "urn:service:sos.marine"),
		Entry("one that it does not know", Label("field"), pcscf.List{"144": "urn:service:sos.gas"}, "urn:service:sos.gas"),
		Entry("one of two levels", pcscf.List{"144": "urn:service:sos.ecall.manual"}, "urn:service:sos.ecall.manual"),
		Entry("a country-specific one", Label("field"), pcscf.List{"144": "urn:service:sos.country-specific.xy.144"}, "urn:service:sos.country-specific.xy.144"),
	)

	It("plain sos if there is no Contact", Label("pcscf.380-contact"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered, func(l *testbed.Lab) { l.PCSCF.Numbers = pcscf.List{"144": ""} })

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:144
			pcscf -> ue : 380
				no Contact
			ue -> pcscf : ACK`,
			roamerRegistersForEmergency, `
			ue -> vpcscf : INVITE urn:service:sos
				To: <urn:service:sos>`,
			reachesVisitedPSAP))
	})

	DescribeTable("plain sos if the 380 has", func(ctx SpecContext, header string) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered)
		bed.Inject(crafted380(trustedBody, trustedIdentity, trustedType, header))

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:110
			pcscf -> ue : 380
			ue -> pcscf : ACK`,
			roamerRegistersForEmergency, `
			ue -> vpcscf : INVITE urn:service:sos
				To: <urn:service:sos>`,
			reachesVisitedPSAP))
	},
		Entry("a Reason and no Contact", Label("field"), `Reason: SIP;cause=380;text="Emergency calls are not served here"`),
		Entry("a SIP URI in Contact, which it does not follow", Label("ue.380-ack"), "Contact: <sip:psap@{psap}>"),
		Entry("a URN outside the sos tree in Contact", Label("ue.380-ack"), "Contact: <urn:service:counseling>"),
	)

	DescribeTable("for a number that it knew as the ambulance's", func(ctx SpecContext, header, urn string) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, ueKnows(ue.Numbers{"144": 0b00010}, nil),
			func(l *testbed.Lab) { l.PCSCF.Local = pcscf.Reject })
		bed.Inject(crafted380(registerBody, trustedIdentity, trustedType, header))

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE urn:service:sos.ambulance
			pcscf -> ue : 380
			ue -> pcscf : ACK`,
			ueRegistersForEmergency, fmt.Sprintf(`
			ue -> pcscf : INVITE %s`, urn),
			reachesPSAP))
	},
		Entry("the other service that Contact names", "Contact: <urn:service:sos.mountain>", "urn:service:sos.mountain"),
		Entry("the ambulance again if there is no Contact", "Reason: SIP;cause=380", "urn:service:sos.ambulance"),
	)
})
