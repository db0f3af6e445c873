package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Two things show where the UE believes itself to be: only at home does it
// call over its ordinary registration, and pick one of a number's two types.
var _ = Describe("A phone compares the network with its IMSI", Label("ue.plmn"), func() {
	card := func(imsi string, mncDigits int) testbed.Option {
		return ueWith(func(c *ue.Config) {
			c.SIM.IMSI, c.SIM.MNCDigits = imsi, mncDigits
			c.SIM.Numbers, c.ReuseRegistration = ue.Numbers{"144": 0b00011}, true
		})
	}
	twoDigits := card("001010000000001", 2)
	threeDigits := func(l *testbed.Lab) {
		card("001012000000001", 3)(l)
		l.PCSCF.PLMN = "001-012"
	}
	campsOn := func(network ue.Radio) testbed.Option {
		return func(l *testbed.Lab) {
			l.UE.Radio.PLMN, l.UE.Radio.EquivalentHomes = network.PLMN, network.EquivalentHomes
			l.VisitedPCSCF.PLMN = network.PLMN
		}
	}

	DescribeTable("and is at home", func(ctx SpecContext, sim testbed.Option, network ue.Radio) {
		bed := testbed.Start(ctx, testbed.Registered, sim, campsOn(network))

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE urn:service:sos.police`,
			reachesPSAP))
	},
		Entry("with a 2-digit MNC", twoDigits, ue.Radio{PLMN: "001-01"}),
		Entry("with a 3-digit MNC", threeDigits, ue.Radio{PLMN: "001-012"}),
	)

	DescribeTable("and is visiting", func(ctx SpecContext, sim testbed.Option, network ue.Radio) {
		bed := testbed.Start(ctx, testbed.Registered, sim, campsOn(network))

		bed.UE.Dial(ctx, "144")

		Expect(bed.Trace(ctx)).To(flow.Match(roamerRegistersForEmergency, `
			ue -> vpcscf : INVITE urn:service:sos`,
			reachesVisitedPSAP))
	},
		Entry("another MNC of its country", twoDigits, ue.Radio{PLMN: "001-02"}),
		Entry("its own MNC in another country", twoDigits, ue.Radio{PLMN: "999-01"}),
		Entry("a 3-digit MNC that its IMSI happens to begin with", twoDigits, ue.Radio{PLMN: "001-010"}),
		Entry("a 3-digit MNC that is its own with a zero before it", twoDigits, ue.Radio{PLMN: "001-001"}),
		Entry("the first two of its three MNC digits", threeDigits, ue.Radio{PLMN: "001-01"}),
		Entry("an MNC that differs in the third digit", threeDigits, ue.Radio{PLMN: "001-013"}),
		Entry("an equivalent HPLMN", twoDigits, ue.Radio{PLMN: "001-02", EquivalentHomes: []string{"001-02"}}),
	)
})
