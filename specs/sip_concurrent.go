package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Three phones that call at once", Label("sip.transactions", "pcscf.identity"), func() {
	calls := []struct{ ue, number, urn, tel string }{
		{"ue", "110", "urn:service:sos.police", "tel:+15550100001"},
		{"ue2", "118", "urn:service:sos.fire", "tel:+15550100002"},
		{"ue3", "112", "urn:service:sos", "tel:+15550100003"},
	}

	onEveryNetwork(func(network testbed.Option) {
		It("each keep their own service, identity and dialog", func(ctx SpecContext) {
			bed := testbed.Start(ctx, network, testbed.Registered, func(l *testbed.Lab) { l.Phones, l.UE3.ReuseRegistration = 3, true })
			for _, c := range calls {
				bed.Inject(faultOnLink(testbed.Hold, c.ue+" -> pcscf", "INVITE"))
				bed.Phone(flow.Node(c.ue)).Dial(ctx, c.number, testbed.NoWait)
			}

			bed.Release(ctx)
			bed.Phone("ue2").HangUp(ctx)

			for _, c := range calls {
				trace := bed.Trace(ctx).Of(flow.Node(c.ue))
				ecscf, ending := servingECSCF(trace), ""
				if c.ue == "ue2" {
					ending = fmt.Sprintf(`
						ue2 -> pcscf -> %[1]s -> psap : BYE
						psap -> %[1]s -> pcscf -> ue2 : 200 BYE`, ecscf)
				}
				Expect(trace).To(flow.Match(fmt.Sprintf(`
					%[1]s -> pcscf                  : INVITE
					pcscf -> %[2]s -> psap          : INVITE %[3]s
						P-Asserted-Identity: sip:*, %[4]s
					psap -> %[2]s -> pcscf -> %[1]s : 180
					psap -> %[2]s -> pcscf -> %[1]s : 200 INVITE
					%[1]s -> pcscf -> %[2]s -> psap : ACK
					%[1]s -> psap                   : RTP
					psap -> %[1]s                   : RTP`, c.ue, ecscf, c.urn, c.tel),
					ending))
			}
		})
	})
})
