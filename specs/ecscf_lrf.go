package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("An E-CSCF with an LRF", Label("ecscf.lrf"), func() {
	start := func(ctx SpecContext, options ...testbed.Option) *testbed.Bed {
		return testbed.Start(ctx, append(options, testbed.Registered, testbed.EmergencyInCS, func(l *testbed.Lab) {
			l.ECSCF.LRF, l.LRF.PSAPs = true, []flow.Node{"psap3", "psap2"}
		})...)
	}
	const asked = `
		ue -> pcscf            : INVITE tel:110
		pcscf -> ecscf1 -> lrf : INVITE urn:service:sos.police`
	redirected := asked + "\n" + refused("ecscf1 -> lrf", 300)
	tried := func(psap string) string { return "ecscf1 -> " + psap + " : INVITE urn:service:sos.police\n" }
	answeredBy := func(psap string) string { return tried(psap) + answered("ue -> pcscf -> ecscf1 -> "+psap) }
	refusedBy := func(bed *testbed.Bed, psap string, status int) string {
		bed.Node(flow.Node(psap)).Reject(status)
		return tried(psap) + refused("ecscf1 -> "+psap, status)
	}
	expectCall := func(ctx SpecContext, bed *testbed.Bed, lines ...string) {
		bed.UE.Dial(ctx, "110")
		Expect(bed.Trace(ctx)).To(flow.Match(lines...))
	}

	It("tries the first contact of the 300, and no other", func(ctx SpecContext) {
		expectCall(ctx, start(ctx), redirected, answeredBy("psap3"))
	})

	DescribeTable("given the contacts", func(ctx SpecContext, contacts, psap string) {
		bed := start(ctx)
		bed.Node("lrf").Reject(300, "Contact: "+contacts)
		expectCall(ctx, bed, redirected, answeredBy(psap))
	},
		Entry("in rising order of q tries the last", "<sip:{psap3}>;q=0.1, <sip:{psap2}>;q=0.9", "psap2"),
		Entry("with no q tries the first", "<sip:{psap2}>, <sip:{psap3}>", "psap2"),
		Entry("of no node of the lab tries the default", "<sip:desk@psap.invalid>", "psap"),
	)

	DescribeTable("tries the next contact after a", func(ctx SpecContext, status int) {
		bed := start(ctx)
		expectCall(ctx, bed, redirected, refusedBy(bed, "psap3", status), answeredBy("psap2"))
	}, EntryDescription("%d"), Entry(nil, 486), Entry(nil, 503), Entry(nil, 603))

	It("tries the next contact if a PSAP is silent", func(ctx SpecContext) {
		bed := start(ctx, testbed.Impatient)
		bed.Node("psap3").Silence()
		expectCall(ctx, bed, redirected, tried("psap3"), answeredBy("psap2"))
	})

	It("tries the default PSAP after the last contact", func(ctx SpecContext) {
		bed := start(ctx)
		expectCall(ctx, bed, redirected, refusedBy(bed, "psap3", 480), refusedBy(bed, "psap2", 480), answeredBy("psap"))
	})

	It("gives the error of the default PSAP if that fails too", func(ctx SpecContext) {
		bed := start(ctx)
		expectCall(ctx, bed, redirected, refusedBy(bed, "psap3", 480), refusedBy(bed, "psap2", 480), refusedBy(bed, "psap", 486),
			refused("pcscf -> ecscf1", 486), refused("ue -> pcscf", 380), "ue -> cs : EMERGENCY SETUP police")
	})

	It("tries the default PSAP if the LRF gives an error", func(ctx SpecContext) {
		bed := start(ctx)
		bed.Node("lrf").Reject(500, "Contact: <sip:{psap2}>")
		expectCall(ctx, bed, asked, refused("ecscf1 -> lrf", 500), answeredBy("psap"))
	})

	It("tries the default PSAP if the LRF is unreachable", Label("field"), func(ctx SpecContext) {
		bed := start(ctx, testbed.Impatient)
		bed.Node("lrf").Silence()
		expectCall(ctx, bed, asked, answeredBy("psap"))
	})
})
