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

var _ = Describe("After a 380 over its emergency registration, a phone that turns to CS", Label("ue.380-emergency-registered"), func() {
	start := func(ctx SpecContext, kind ue.CSKind) *testbed.Bed {
		return testbed.Start(ctx, testbed.WithCS, ueKnows(ue.Numbers{"144": 0b00010}, nil), func(l *testbed.Lab) {
			l.UE.Radio.CSKind, l.PCSCF.Support = kind, pcscf.Barred
		})
	}

	DescribeTable("makes", Label("pcscf.unsupported"), func(ctx SpecContext, kind ue.CSKind, number, urn, request string) {
		bed := start(ctx, kind)

		bed.UE.Dial(ctx, number)

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, fmt.Sprintf(`
			ue -> pcscf : INVITE %s
			pcscf -> ue : 380
			ue -> pcscf : ACK
			ue -> cs    : %s
		`, urn, request)))
	},
		Entry("an emergency call with the number's category", ue.TS24008, "144", "urn:service:sos.ambulance", "EMERGENCY SETUP ambulance"),
		Entry("an emergency call with no category for 112", ue.TS24008, "112", "urn:service:sos", "EMERGENCY SETUP"),
		Entry("the emergency call of another kind of CS", ue.Other, "144", "urn:service:sos.ambulance", "EMERGENCY CALL ambulance"),
		Entry("a normal call if CS has no emergency calls", ue.OtherNoEmergency, "144", "urn:service:sos.ambulance", "CALL 144"),
	)

	DescribeTable("keeps to the number's category if the 380 has", func(ctx SpecContext, header string) {
		bed := start(ctx, ue.TS24008)
		bed.Inject(crafted380(registerBody, trustedIdentity, trustedType, header))

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, `
			ue -> pcscf : INVITE urn:service:sos.ambulance
			pcscf -> ue : 380
			ue -> pcscf : ACK
			ue -> cs    : EMERGENCY SETUP ambulance
		`))
	},
		Entry("another category in Contact", "Contact: <urn:service:sos.fire>"),
		Entry("a sub-service with no category in Contact", "Contact: <urn:service:sos.gas>"),
		Entry("no Contact", "Reason: SIP;cause=380"),
	)
})
