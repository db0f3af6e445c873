package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone puts a dialled carrier into a cic parameter:", Label("ue.carrier"), func() {
	const context = ";phone-context=ims.mnc001.mcc001.3gppnetwork.org"
	carriers := ueWith(func(c *ue.Config) { c.Carriers = map[string]string{"1010": "+1-0100", "1010288": "+1-0288"} })

	DescribeTable("it does", func(ctx SpecContext, place testbed.Option, dialled, uri string) {
		bed := testbed.Start(ctx, place, testbed.Registered, carriers)

		bed.UE.Dial(ctx, dialled)

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE tel:5550199
				uri: %s`, uri),
			reachesCallee))
	},
		Entry("at home", testbed.AtHome, "10105550199", "tel:5550199"+context+";cic=+1-0100"),
		Entry("the same when roaming", testbed.Roaming, "10105550199", "tel:5550199"+context+";cic=+1-0100"),
		Entry("for the longest prefix that fits", testbed.AtHome, "10102885550199", "tel:5550199"+context+";cic=+1-0288"),
	)

	It("it does not if no carrier was dialled", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, carriers)

		bed.UE.Dial(ctx, "5551010")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:5551010
				uri !~ cic`,
			reachesCallee))
	})
})
