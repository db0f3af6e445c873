package specs

import (
	"slices"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The outcome stays the same", Label("sip.transactions"), func() {
	// The anonymous INVITE is short enough to stay on UDP, where messages can be
	// lost, unless the P-CSCF adds much to it.
	traceOnUDP := func(ctx SpecContext, bed *testbed.Bed) flow.Trace {
		trace := bed.Trace(ctx)
		if slices.ContainsFunc(trace, func(e flow.Entry) bool { return e.Lost && e.Transport == flow.TCP }) {
			bed.NeedOwnPCSCF("keep the INVITE short enough for UDP, since TCP loses nothing")
		}
		return trace
	}
	call := viaFirst + " : INVITE urn:service:sos\n" + answered(viaFirst) + "\n" + hungUp(viaFirst)
	expectCall := func(ctx SpecContext, fault testbed.Fault) {
		bed := testbed.Start(ctx, testbed.NoSIM, quickRetransmission)
		bed.Inject(fault)

		bed.UE.Dial(ctx, "112")
		bed.UE.HangUp(ctx)

		Expect(traceOnUDP(ctx, bed)).To(flow.Match(call, "~ ue -> psap : RTP\n~ psap -> ue : RTP"))
	}
	nth := func(n int, link, message string) testbed.Fault {
		fault := faultOnLink(testbed.Drop, link, message)
		fault.Nth = n
		return fault
	}
	// onEach makes an entry for each link of a path.
	onEach := func(path string, messages ...string) (entries []TableEntry) {
		for _, link := range linksOf(path) {
			for _, message := range messages {
				entries = append(entries, Entry(link+" : "+message, link, message))
			}
		}
		return entries
	}
	everything := slices.Concat(onEach(viaFirst, "*"), onEach(back(viaFirst), "*"))

	DescribeTable("for a call that loses the first", func(ctx SpecContext, link, message string) {
		expectCall(ctx, nth(1, link, message))
	}, onEach(viaFirst, "INVITE", "ACK", "BYE"), onEach(back(viaFirst), "200 INVITE", "200 BYE"))

	DescribeTable("for a call with two copies of", func(ctx SpecContext, link, message string) {
		expectCall(ctx, faultOnLink(testbed.Duplicate, link, message))
	}, everything)

	DescribeTable("for a call with a delay beyond T1 of", func(ctx SpecContext, link, message string) {
		fault := faultOnLink(testbed.Delay, link, message)
		fault.By = 30 * time.Millisecond
		expectCall(ctx, fault)
	}, everything)

	DescribeTable("for a cancelled call that loses the first", func(ctx SpecContext, link, message string) {
		bed := testbed.Start(ctx, testbed.NoSIM, quickRetransmission, psapKeepsRinging)
		bed.Inject(nth(1, link, message))

		bed.UE.Dial(ctx, "112", testbed.Until("ue -> user : RINGING"))
		bed.UE.HangUp(ctx)

		Expect(traceOnUDP(ctx, bed)).To(flow.Match(viaFirst+" : INVITE", back(viaFirst)+" : 180", cancelledHopByHop(viaFirst)))
	}, onEach(viaFirst, "CANCEL", "ACK"), onEach(back(viaFirst), "487"))

	DescribeTable("for a registration that loses the second", func(ctx SpecContext, link, message string) {
		bed := testbed.Start(ctx, quickRetransmission)
		bed.Inject(nth(2, link, message))

		bed.UE.Register(ctx)

		Expect(traceOnUDP(ctx, bed)).To(flow.Match(registered(viaSCSCF)))
	}, onEach(viaSCSCF, "REGISTER"), onEach(back(viaSCSCF), "*"))

	DescribeTable("for a failover with", func(ctx SpecContext, fault testbed.Fault) {
		bed := testbed.Start(ctx, testbed.NoSIM, quickRetransmission)
		bed.ECSCF(1).Reject(480)
		bed.Inject(fault)

		bed.UE.Dial(ctx, "112")

		Expect(traceOnUDP(ctx, bed)).To(flow.Match("ue -> pcscf -> ecscf1 : INVITE", refused("pcscf -> ecscf1", 480),
			"pcscf -> ecscf2 -> psap : INVITE", answered(viaSecond)))
	},
		Entry("the 480 lost", nth(1, "ecscf1 -> pcscf", "480")),
		Entry("the 480 doubled", faultOnLink(testbed.Duplicate, "ecscf1 -> pcscf", "480")),
		Entry("its ACK lost", nth(1, "pcscf -> ecscf1", "ACK")),
		Entry("the second INVITE lost", nth(1, "pcscf -> ecscf2", "INVITE")),
	)
})
