package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("After a 380, a phone that stays in PS calls", Label("ue.380-ps"), func() {
	redials := func(urn string) string {
		return phoneRegistersSOS(viaVisitedRegistrar) + "\n" + phoneCalls(viaVisited, urn, "To: <"+urn+">")
	}

	DescribeTable("the URN in Contact:", Label("ue.380-ack", "pcscf.380-contact"), func(ctx SpecContext, list pcscf.List, urn string) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered, func(l *testbed.Lab) { l.PCSCF.Numbers = list })

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneDraws380("tel:144", "Contact: <"+urn+">"), redials(urn)))
	},
		Entry("a standard one", pcscf.List{"144": "urn:service:sos.marine"}, "urn:service:sos.marine"),
		Entry("one that it does not know", Label("field"), pcscf.List{"144": "urn:service:sos.gas"}, "urn:service:sos.gas"),
		Entry("one of two levels", pcscf.List{"144": "urn:service:sos.ecall.manual"}, "urn:service:sos.ecall.manual"),
		Entry("a country-specific one", Label("field"), pcscf.List{"144": "urn:service:sos.country-specific.xy.144"}, "urn:service:sos.country-specific.xy.144"),
	)

	It("plain sos if there is no Contact", Label("pcscf.380-contact"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered, func(l *testbed.Lab) { l.PCSCF.Numbers = pcscf.List{"144": ""} })

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneDraws380("tel:144", "no Contact"), redials("urn:service:sos")))
	})

	DescribeTable("plain sos if the 380 has", func(ctx SpecContext, header string) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered)
		bed.Inject(crafted380(trustedBody, trustedIdentity, trustedType, header))

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneDraws380("tel:110"), redials("urn:service:sos")))
	},
		Entry("a Reason and no Contact", Label("field"), `Reason: SIP;cause=380;text="Emergency calls are not served here"`),
		Entry("a SIP URI in Contact, which it does not follow", Label("ue.380-ack"), "Contact: <sip:psap@{psap}>"),
		Entry("a URN outside the sos tree in Contact", Label("ue.380-ack"), "Contact: <urn:service:counseling>"),
	)

	DescribeTable("for a number that it knew as the ambulance's", func(ctx SpecContext, header, urn string) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, phoneKnows(ue.Numbers{"144": 0b00010}, nil),
			func(l *testbed.Lab) { l.PCSCF.Local = pcscf.Reject })
		bed.Inject(crafted380(registerBody, trustedIdentity, trustedType, header))

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneDraws380("urn:service:sos.ambulance"), phoneRegistersSOS(viaSCSCF), phoneCalls(viaFirst, urn)))
	},
		Entry("the other service that Contact names", "Contact: <urn:service:sos.mountain>", "urn:service:sos.mountain"),
		Entry("the ambulance again if there is no Contact", "Reason: SIP;cause=380", "urn:service:sos.ambulance"),
	)
})
