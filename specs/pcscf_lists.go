package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// withPartnerLists adds the lists of two partner countries, and some unusual entries to the P-CSCF's own.
func withPartnerLists(l *testbed.Lab) {
	l.PCSCF.Numbers["1777"] = ""
	l.PCSCF.Numbers["urn:service:counseling"] = "urn:service:sos.physician"
	l.PCSCF.Partners = pcscf.Partners{
		"999-70": {"144": "urn:service:sos.ambulance", "118": "urn:service:sos.marine"},
		"002-02": {"140": "urn:service:sos.mountain"},
	}
}

var _ = Describe("With lists for its partners' countries, the P-CSCF", Label("pcscf.lists"), func() {
	const fromVisitedCountry = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=9990100010000101"
	ownUser := testbed.AtHome

	DescribeTable("finds", func(ctx SpecContext, user testbed.Option, place, uri, urn string) {
		bed := testbed.Start(ctx, withPartnerLists, user, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri, place))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE %s
		`, urn), psapAnswers))
	},
		Entry("its own number for its own user", ownUser, fromHomeCell, "tel:110", "urn:service:sos.police"),
		Entry("its own number for an inbound roamer", inboundRoamer, fromHomeCell, "tel:110", "urn:service:sos.police"),
		Entry("the home number of an inbound roamer", inboundRoamer, fromHomeCell, "tel:140", "urn:service:sos.mountain"),
		Entry("one partner's number if the place is unknown", ownUser, fromUnknownCell, "tel:144", "urn:service:sos.ambulance"),
		Entry("the other's too if the place is unknown", ownUser, fromUnknownCell, "tel:140", "urn:service:sos.mountain"),
		Entry("a partner's number if the access names no cell", ownUser, "P-Access-Network-Info: IEEE-802.11", "tel:140", "urn:service:sos.mountain"),
		Entry("a listed URN outside the sos tree", Label("field", "pcscf.urn"), ownUser, fromHomeCell, "urn:service:counseling", "urn:service:sos.physician"),
		Entry("a number with no type, and forwards it as plain sos", Label("pcscf.urn"), ownUser, fromHomeCell, "tel:1777", "urn:service:sos"),
	)

	DescribeTable("finds", func(ctx SpecContext, user testbed.Option, place, uri, contact string) {
		bed := testbed.Start(ctx, withPartnerLists, user, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri, place))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				%s
				xml.type: emergency
			ue -> pcscf : ACK
		`, contact)))
	},
		Entry("its own number for its user abroad", ownUser, fromVisitedCell, "tel:110", "Contact: urn:service:sos.police"),
		Entry("the number of the partner where the request starts", ownUser, fromVisitedCell, "tel:144", "Contact: urn:service:sos.ambulance"),
		Entry("that number in another network of the same country", ownUser, fromVisitedCountry, "tel:144", "Contact: urn:service:sos.ambulance"),
		Entry("a number with no type, and puts no Contact in its 380", Label("pcscf.380-contact"), ownUser, fromVisitedCell, "tel:1777", "no Contact"),
	)

	DescribeTable("finds", func(ctx SpecContext, user testbed.Option, place, uri string) {
		bed := testbed.Start(ctx, withPartnerLists, user, testbed.Registered)

		bed.UE.Send(ctx, literalInvite(uri, place))

		Expect(bed.Trace(ctx)).To(flow.Match("ue -> pcscf -> scscf : INVITE "+uri, calleeAnswers))
	},
		Entry("no partner's number for its own user at home", ownUser, fromHomeCell, "tel:144"),
		Entry("no third country's number for an inbound roamer", inboundRoamer, fromHomeCell, "tel:144"),
		Entry("no home number for a user whose From alone is foreign", ownUser, "From: <sip:+15550100001@ims.mnc002.mcc002.3gppnetwork.org>;tag=1\nP-Preferred-Identity: <sip:+15550100001@ims.mnc002.mcc002.3gppnetwork.org>", "tel:140"),
		Entry("no third country's number for its user abroad", ownUser, fromVisitedCell, "tel:140"),
		Entry("no unlisted number even if the place is unknown", ownUser, fromUnknownCell, "tel:145"),
	)

	It("takes a number on two lists as the country where the caller stands does", func(ctx SpecContext) {
		bed := testbed.Start(ctx, withPartnerLists, testbed.Registered)
		bed.NeedOwnPCSCF("settle a clash between lists that the standard leaves open")

		bed.UE.Send(ctx, literalInvite("tel:118", fromVisitedCell))

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				Contact: urn:service:sos.marine
				xml.type: emergency
			ue -> pcscf : ACK
		`))
	})
})
