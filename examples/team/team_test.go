// Package team shows how a team keeps specs of its own, in a module of its own.
package team

import (
	"testing"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestTeam(t *testing.T) {
	RegisterFailHandler(Fail)
	RunSpecs(t, "our network")
}

var _ = AfterSuite(func() { Expect(testbed.Shutdown()).To(Succeed()) })

func withMountainRescue(l *testbed.Lab) { l.PCSCF.Numbers["140"] = "urn:service:sos.mountain" }

var _ = It("gets 140 to mountain rescue while one E-CSCF is out of service", Label("pcscf.failover"), func(ctx SpecContext) {
	bed := testbed.Start(ctx, testbed.AtHome, testbed.Registered, withMountainRescue)
	bed.ECSCF(1).Reject(480)

	bed.UE.Dial(ctx, "140")
	bed.PSAP.HangUp(ctx)

	Expect(bed.Trace(ctx)).To(flow.Match(`
		ue -> pcscf                   : INVITE tel:140
		pcscf -> ecscf1               : INVITE urn:service:sos.mountain
		ecscf1 -> pcscf               : 480
		pcscf -> ecscf1               : ACK
		pcscf -> ecscf2 -> psap       : INVITE urn:service:sos.mountain
		  P-Asserted-Identity ~ tel:+15550100001
		psap -> ecscf2 -> pcscf -> ue : 180
		psap -> ecscf2 -> pcscf -> ue : 200 INVITE
		ue -> pcscf -> ecscf2 -> psap : ACK
		psap -> ecscf2 -> pcscf -> ue : BYE
		ue -> pcscf -> ecscf2 -> psap : 200 BYE`))
})
