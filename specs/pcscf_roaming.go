package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The home P-CSCF", Label("pcscf.roaming-380"), func() {
	DescribeTable("reads the network from the cell, and", func(ctx SpecContext, access string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, literalInvite("tel:110", "P-Access-Network-Info: "+access))

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police
		`, psapAnswers))
	},
		Entry("forwards from LTE at home", "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101"),
		Entry("forwards from GERAN at home", "3GPP-GERAN;cgi-3gpp=0010100010101"),
		Entry("forwards from NR at home", "3GPP-NR-FDD;utran-cell-id-3gpp=00101000001000000101"),
		Entry("forwards if there is no cell", "3GPP-E-UTRAN-FDD"),
		Entry("forwards if there is no header", ""),
	)

	DescribeTable("reads the network from the cell, and", func(ctx SpecContext, access string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, literalInvite("tel:110", "P-Access-Network-Info: "+access))

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf : ACK
		`))
	},
		Entry("rejects from LTE abroad", "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=9997000010000101"),
		Entry("rejects from GERAN abroad", "3GPP-GERAN;cgi-3gpp=9997000010101"),
		Entry("rejects from NR abroad", "3GPP-NR-FDD;utran-cell-id-3gpp=99970000001000000101"),
		Entry("rejects from another network of its own country", "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010200010000101"),
		Entry("rejects from a three-digit MNC that begins as its own", "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101000010000101"),
		Entry("rejects from a cell written in upper case and quotes", Label("field"), `3gpp-e-utran-fdd; UTRAN-CELL-ID-3GPP="999700001000ABCD"`),
		Entry("rejects from a cell in the second of two joined values", Label("field"), "IEEE-802.11, 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=9997000010000101"),
	)

	It("rejects a roamer who sent a URN", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered)

		bed.UE.Send(ctx, "INVITE urn:service:sos.police")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf : ACK
		`))
	})

	It("rejects a roamer who has registered for emergency with it", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Roaming, func(l *testbed.Lab) { l.UE.Radio.EmergencyBearers = false })

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.Send(ctx, "INVITE urn:service:sos.police")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf : ACK
		`))
	})
})
