package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Three phones that call at once", Label("sip.transactions", "pcscf.identity"), func() {
	calls := []struct{ phone, number, urn, tel string }{
		{"ue", "110", "urn:service:sos.police", "tel:+15550100001"},
		{"ue2", "118", "urn:service:sos.fire", "tel:+15550100002"},
		{"ue3", "112", "urn:service:sos", "tel:+15550100003"},
	}

	onEveryNetwork(func(network testbed.Option) {
		It("each keep their own service, identity and dialog", func(ctx SpecContext) {
			bed := testbed.Start(ctx, network, testbed.Registered, func(l *testbed.Lab) { l.Phones, l.UE3.ReuseRegistration = 3, true })
			for _, c := range calls {
				bed.Inject(faultOnLink(testbed.Hold, c.phone+" -> pcscf", "INVITE"))
				bed.Phone(flow.Node(c.phone)).Dial(ctx, c.number, testbed.NoWait)
			}

			bed.Release(ctx)
			bed.Phone("ue2").HangUp(ctx)

			for _, c := range calls {
				trace := bed.Trace(ctx).Of(flow.Node(c.phone))
				core := "pcscf -> " + servingECSCF(trace) + " -> psap"
				path, ending := c.phone+" -> "+core, ""
				if c.phone == "ue2" {
					ending = hungUp(path)
				}
				Expect(trace).To(flow.Match(c.phone+" -> pcscf : INVITE", core+" : INVITE "+c.urn, "P-Asserted-Identity: sip:*, "+c.tel,
					answered(path), c.phone+" -> psap : RTP", "psap -> "+c.phone+" : RTP", ending))
			}
		})
	})
})
