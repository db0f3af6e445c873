package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("An error from the E-CSCF", Label(headline), func() {
	onEveryNetwork(func(network testbed.Option) {
		DescribeTable("becomes a 380 for a dialled number, with no failover:", Label("pcscf.error-380"), func(ctx SpecContext, status int) {
			bed := testbed.Start(ctx, network, testbed.Registered, testbed.EmergencyInCS)
			bed.ECSCF(1).Reject(status)

			bed.UE.Dial(ctx, "118")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf     : INVITE tel:118
				pcscf -> ecscf1 : INVITE urn:service:sos.fire
				ecscf1 -> pcscf : %d
				pcscf -> ecscf1 : ACK
				pcscf -> ue     : 380
					Contact: urn:service:sos.fire
					xml.type: emergency
				ue -> pcscf     : ACK
				ue -> cs        : EMERGENCY SETUP fire
			`, status)))
		}, EntryDescription("%d"), Entry(nil, 403), Entry(nil, 408), Entry(nil, 486), Entry(nil, 500), Entry(nil, 503), Entry(nil, 603))

		DescribeTable("goes back to a phone that sent a URN:", Label("pcscf.error-urn", "ue.reattempt"), func(ctx SpecContext, status, relayed int) {
			bed := testbed.Start(ctx, network, testbed.Registered, testbed.ReusingRegistration, testbed.WithCS)
			bed.ECSCF(1).Reject(status)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf -> ecscf1 : INVITE urn:service:sos
				ecscf1 -> pcscf       : %d
				pcscf -> ecscf1       : ACK
				pcscf -> ue           : %d
				ue -> pcscf           : ACK
				ue -> cs              : EMERGENCY SETUP
			`, status, relayed)))
		}, EntryDescription("%d as %d"),
			Entry(nil, 403, 403), Entry(nil, 408, 408), Entry(nil, 486, 486), Entry(nil, 500, 500), Entry(nil, 503, 500), Entry(nil, 603, 603))
	})
})
