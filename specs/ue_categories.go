package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone names the service of a number", func() {
	atHome := func(ctx SpecContext, usim, network ue.Numbers, urn string) {
		bed := testbed.Start(ctx, testbed.AtHome, ueKnows(usim, network))

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, fmt.Sprintf(`
			ue -> pcscf : INVITE %[1]s
				To: <%[1]s>`, urn),
			reachesPSAP))
	}
	visiting := func(ctx SpecContext, usim, network ue.Numbers, urn string) {
		bed := testbed.Start(ctx, testbed.Roaming, ueKnows(usim, network))

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(roamerRegistersForEmergency, fmt.Sprintf(`
			ue -> vpcscf : INVITE %[1]s
				To: <%[1]s>`, urn),
			reachesVisitedPSAP))
	}
	bits := func(value ue.Category) ue.Numbers { return ue.Numbers{"144": value} }

	DescribeTable("by its category:", Label("ue.category"), atHome,
		Entry("bit 1 is the police", bits(0b00001), nil, "urn:service:sos.police"),
		Entry("bit 2 is the ambulance", bits(0b00010), nil, "urn:service:sos.ambulance"),
		Entry("bit 3 is the fire brigade", bits(0b00100), nil, "urn:service:sos.fire"),
		Entry("bit 4 is the marine guard", bits(0b01000), nil, "urn:service:sos.marine"),
		Entry("bit 5 is mountain rescue", bits(0b10000), nil, "urn:service:sos.mountain"),
		Entry("no bit is plain sos", bits(0), nil, "urn:service:sos"),
		Entry("bits 6 to 8 are plain sos", bits(0b11100000), nil, "urn:service:sos"),
		Entry("all five bits give one service", bits(0b11111), nil, "urn:service:sos.police"),
	)

	Describe("from the USIM", Label("ue.usim-categories"), func() {
		DescribeTable("at home:", atHome,
			Entry("one of two types", bits(0b00110), nil, "urn:service:sos.ambulance"),
			Entry("one of two types, though the network lists another number", bits(0b11000), ue.Numbers{"133": 0b00001}, "urn:service:sos.marine"),
		)
		DescribeTable("when visiting:", visiting,
			Entry("plain sos for two types", bits(0b00110), nil, "urn:service:sos"),
			Entry("plain sos for five types", bits(0b11111), nil, "urn:service:sos"),
			Entry("its one type", bits(0b00100), nil, "urn:service:sos.fire"),
			Entry("its one type, since bit 6 is none", bits(0b100100), nil, "urn:service:sos.fire"),
		)
	})

	Describe("from the network", Label("ue.network-categories"), func() {
		DescribeTable("at home:", atHome,
			Entry("when the USIM lacks the number", nil, bits(0b01000), "urn:service:sos.marine"),
			Entry("when the USIM gives no type", bits(0), bits(0b10000), "urn:service:sos.mountain"),
			Entry("when the USIM gives the same type", bits(0b00100), bits(0b00100), "urn:service:sos.fire"),
			Entry("when the USIM gives another type", bits(0b00001), bits(0b00100), "urn:service:sos.fire"),
			Entry("but from the USIM when the network gives no type", bits(0b00010), bits(0), "urn:service:sos.ambulance"),
			Entry("but from the USIM when the network sets only bit 6", bits(0b00010), bits(0b100000), "urn:service:sos.ambulance"),
		)
		DescribeTable("when visiting:", visiting,
			Entry("one of its two types", nil, bits(0b00110), "urn:service:sos.ambulance"),
			Entry("one of two types that the USIM gives too", bits(0b01100), bits(0b01100), "urn:service:sos.fire"),
			Entry("its type against two others on the USIM", bits(0b00011), bits(0b10000), "urn:service:sos.mountain"),
		)
	})
})
