package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ecscf"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The E-CSCF picks the PSAP", Label("ecscf.route"), func() {
	expectAnswerFrom := func(ctx SpecContext, psap, urn, cell string, options ...testbed.Option) {
		bed := testbed.Start(ctx, append(options, testbed.Registered)...)

		bed.UE.Send(ctx, literalInvite(urn, cell))
		bed.UE.HangUp(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf -> ecscf1 -> %[1]s : INVITE %[2]s
			%[1]s -> ecscf1 -> pcscf -> ue : 180
			%[1]s -> ecscf1 -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> ecscf1 -> %[1]s : ACK
			ue -> pcscf -> ecscf1 -> %[1]s : BYE
			%[1]s -> ecscf1 -> pcscf -> ue : 200 BYE
		`, psap, urn)))
	}
	routes := func(r ...ecscf.Route) testbed.Option { return func(l *testbed.Lab) { l.ECSCF.Routes = r } }

	DescribeTable("by service:", func(ctx SpecContext, urn, psap string) {
		expectAnswerFrom(ctx, psap, urn, fromHomeCell, routes(
			ecscf.Route{Service: "urn:service:sos.ecall", PSAP: "psap2"},
			ecscf.Route{Service: "urn:service:sos.ecall.automatic", PSAP: "psap3"},
			ecscf.Route{Service: "urn:service:sos.police", PSAP: "psap3"}))
	}, EntryDescription("%s goes to %s"),
		Entry(nil, "urn:service:sos.police", "psap3"),
		Entry(nil, Label("field"), "urn:service:SOS.POLICE", "psap3"),
		Entry(nil, "urn:service:sos.ecall.automatic", "psap3"),
		Entry(nil, "urn:service:sos.ecall.manual", "psap2"),
		Entry(nil, "urn:service:sos.ecalls", "psap"),
		Entry(nil, "urn:service:sos.fire", "psap"),
		Entry(nil, "urn:service:sos", "psap"),
	)

	const cell = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp="
	var nowhere *ue.Position
	city := &ecscf.Area{South: 48, North: 49, West: 16, East: 17}

	DescribeTable("by place:", func(ctx SpecContext, urn, access string, position *ue.Position, psap string) {
		expectAnswerFrom(ctx, psap, urn, access, func(l *testbed.Lab) { l.UE.Position = position }, routes(
			ecscf.Route{Service: "urn:service:sos", Cell: "001010001", PSAP: "psap2"},
			ecscf.Route{Service: "urn:service:sos", Cell: "0010100010000A", PSAP: "psap3"},
			ecscf.Route{Service: "urn:service:sos", Area: city, PSAP: "psap3"},
			ecscf.Route{Service: "urn:service:sos.fire", Cell: "001010003", Area: city, PSAP: "psap2"}))
	},
		Entry("a listed tracking area", "urn:service:sos", fromHomeCell, nowhere, "psap2"),
		Entry("a listed cell before its tracking area", "urn:service:sos", cell+"0010100010000a01", nowhere, "psap3"),
		Entry("the default for an unlisted cell", "urn:service:sos", cell+"0010100020000101", nowhere, "psap"),
		Entry("the default for an unknown place", "urn:service:sos", fromUnknownCell, nowhere, "psap"),
		Entry("a position before the cell", "urn:service:sos", fromHomeCell, &ue.Position{Latitude: 48.2, Longitude: 16.37}, "psap3"),
		Entry("a position on the border", "urn:service:sos", fromUnknownCell, &ue.Position{Latitude: 49, Longitude: 16}, "psap3"),
		Entry("the cell for a position to the north", "urn:service:sos", fromHomeCell, &ue.Position{Latitude: 49.1, Longitude: 16.37}, "psap2"),
		Entry("the default for a position to the west", "urn:service:sos", fromUnknownCell, &ue.Position{Latitude: 48.2, Longitude: -16.37}, "psap"),
		Entry("the parent's place for an unknown sub-service", "urn:service:sos.gas", fromHomeCell, nowhere, "psap2"),
		Entry("a route whose cell and area both fit", "urn:service:sos.fire", cell+"0010100030000101", &ue.Position{Latitude: 48.2, Longitude: 16.37}, "psap2"),
		Entry("no route of which only the area fits", "urn:service:sos.fire", fromHomeCell, &ue.Position{Latitude: 48.2, Longitude: 16.37}, "psap3"),
	)
})
