package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone tells where it is", Label("ue.location"), func() {
	DescribeTable("in P-Access-Network-Info alone if it has no position:", func(ctx SpecContext, access ue.Access, cell, info string) {
		bed := testbed.Start(ctx, ueWith(func(c *ue.Config) { c.Radio.Access, c.Radio.Cell = access, cell }))

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, fmt.Sprintf(`
			ue -> pcscf : INVITE urn:service:sos
				P-Access-Network-Info: %s
				no Geolocation
				body.types: application/sdp`, info),
			reachesPSAP))
	},
		Entry("an LTE cell", ue.EPS, "00A700B1C2D", "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100A700B1C2D"),
		Entry("a UTRAN cell", ue.GPRS, "00A700B1C2D", "3GPP-UTRAN-FDD;utran-cell-id-3gpp=0010100A700B1C2D"),
		Entry("no cell", ue.EPS, "", "3GPP-E-UTRAN-FDD"),
	)

	It("in a PIDF-LO too, even anonymously and abroad", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.NoSIM, ueWith(func(c *ue.Config) {
			c.Position = &ue.Position{Latitude: -33.8568, Longitude: 151.2153}
		}))

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> vpcscf : INVITE urn:service:sos
				P-Access-Network-Info ~ utran-cell-id-3gpp=9997000010000101
				Geolocation: <cid:*>
				Geolocation-Routing: yes
				body.types: application/sdp, application/pidf+xml
				pidf.position: -33.8568 151.2153`,
			reachesVisitedPSAP))
	})

	It("but keeps its position out of an ordinary call", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.Located)

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:5550199
				no Geolocation
				body.types: application/sdp`,
			reachesCallee))
	})
})
