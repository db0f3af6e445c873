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

var _ = Describe("After a 380 over its ordinary registration, a phone that turns to CS", func() {
	ofKind := func(kind ue.CSKind) testbed.Option {
		return ueWith(func(c *ue.Config) { c.Radio.CSKind = kind })
	}
	on := func(kind ue.CSKind) func(SpecContext, pcscf.List, string) {
		return func(ctx SpecContext, list pcscf.List, request string) {
			bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered, testbed.EmergencyInCS, ofKind(kind), func(l *testbed.Lab) { l.PCSCF.Numbers = list })

			bed.UE.Dial(ctx, "144")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf : INVITE tel:144
				pcscf -> ue : 380
				ue -> pcscf : ACK
				ue -> cs    : %s
				ue -> user  : HANDED TO CS
			`, request)))
		}
	}
	// crafted is for the Contacts that our P-CSCF would not give a call to plain sos.
	crafted := func(ctx SpecContext, kind ue.CSKind, number, header, request string) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, testbed.WithCS, ofKind(kind), func(l *testbed.Lab) {
			l.PCSCF.Local, l.PCSCF.Action = pcscf.Reject, pcscf.Never
		})
		bed.Inject(crafted380(trustedBody, trustedIdentity, trustedType, header))

		bed.UE.Dial(ctx, number)

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE urn:service:sos
			pcscf -> ue : 380
			ue -> pcscf : ACK
			ue -> cs    : %s
		`, request)))
	}
	const noContact = "Reason: SIP;cause=380"

	DescribeTable("sends EMERGENCY SETUP for", Label("ue.380-cs-category", "pcscf.380-contact"), on(ue.TS24008),
		Entry("the police", pcscf.List{"144": "urn:service:sos.police"}, "EMERGENCY SETUP police"),
		Entry("the ambulance", pcscf.List{"144": "urn:service:sos.ambulance"}, "EMERGENCY SETUP ambulance"),
		Entry("the fire brigade", pcscf.List{"144": "urn:service:sos.fire"}, "EMERGENCY SETUP fire"),
		Entry("the marine guard", pcscf.List{"144": "urn:service:sos.marine"}, "EMERGENCY SETUP marine"),
		Entry("mountain rescue", pcscf.List{"144": "urn:service:sos.mountain"}, "EMERGENCY SETUP mountain"),
	)
	DescribeTable("sends EMERGENCY SETUP with", Label("ue.380-cs-category"), crafted,
		Entry("no category for plain sos", ue.TS24008, "112", "Contact: <urn:service:sos>", "EMERGENCY SETUP"),
		Entry("the Contact's category, not the number's", ue.TS24008, "112", "Contact: <urn:service:sos.fire>", "EMERGENCY SETUP fire"),
	)

	DescribeTable("sends SETUP with the number for", Label("ue.380-cs-unmapped", "pcscf.380-contact"), on(ue.TS24008),
		Entry("a sub-service with no category", pcscf.List{"144": "urn:service:sos.gas"}, "SETUP 144"),
		Entry("a sub-service of the police", pcscf.List{"144": "urn:service:sos.police.traffic"}, "SETUP 144"),
		Entry("a country-specific URN", Label("field"), pcscf.List{"144": "urn:service:sos.country-specific.xy.144"}, "SETUP 144"),
		Entry("no Contact", pcscf.List{"144": ""}, "SETUP 144"),
	)
	DescribeTable("and has", Label("ue.380-cs-unmapped"), crafted,
		Entry("dialled 112 sends SETUP for a Reason and no Contact", Label("field"), ue.TS24008, "112", noContact, "SETUP 112"),
		Entry("no number sends EMERGENCY SETUP for no Contact", ue.TS24008, "", noContact, "EMERGENCY SETUP"),
		Entry("no number sends EMERGENCY SETUP for a sub-service with no category", ue.TS24008, "", "Contact: <urn:service:sos.gas>", "EMERGENCY SETUP"),
	)

	Describe("of another kind than TS 24.008", Label("ue.380-cs-other"), func() {
		DescribeTable("makes its emergency call for", Label("pcscf.380-contact"), on(ue.Other),
			Entry("the fire brigade", pcscf.List{"144": "urn:service:sos.fire"}, "EMERGENCY CALL fire"),
			Entry("a sub-service with no category", pcscf.List{"144": "urn:service:sos.gas"}, "EMERGENCY CALL"),
			Entry("no Contact", pcscf.List{"144": ""}, "EMERGENCY CALL"),
		)
		DescribeTable("with no emergency calls dials the number for", Label("pcscf.380-contact"), on(ue.OtherNoEmergency),
			Entry("the fire brigade", pcscf.List{"144": "urn:service:sos.fire"}, "CALL 144"),
			Entry("no Contact", pcscf.List{"144": ""}, "CALL 144"),
		)
		It("with no emergency calls dials 112 for the emergency key", func(ctx SpecContext) {
			crafted(ctx, ue.OtherNoEmergency, "", noContact, "CALL 112")
		})
	})
})
