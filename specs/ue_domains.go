package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone picks domains by Table H.1:", func() {
	const (
		y, n               = true, false
		attached, in, none = ue.Attached, ue.Available, ue.Unavailable
	)
	// given takes the table's four conditions in its order, and then the UE's free choice.
	given := func(cs, ps ue.Attachment, voIMS, ems bool, prefer ue.Domain) testbed.Option {
		return ueWith(func(c *ue.Config) {
			c.Radio.CS, c.Radio.PS, c.Radio.VoIMS, c.Radio.EMS, c.Prefer = cs, ps, voIMS, ems, prefer
		})
	}
	and := func(row testbed.Option, change func(*ue.Config)) testbed.Option {
		return func(l *testbed.Lab) { row(l); change(&l.UE) }
	}
	laterRelease := func(c *ue.Config) { c.AnonymousSecondAttempt = false }
	limited := func(c *ue.Config) { c.Radio.Service = ue.Limited }
	csReleases := ueWith(func(c *ue.Config) { c.Radio.CSResult = ue.Releases })
	const failsInPS = ueRegistersForEmergency + `
		ue -> pcscf     : INVITE urn:service:sos
			From: sip:+15550100001@ims.mnc001.mcc001.3gppnetwork.org
		pcscf -> ecscf1 : INVITE
		ecscf1 -> pcscf : 486
		pcscf -> ecscf1 : ACK
		pcscf -> ue     : 486
		ue -> pcscf     : ACK`

	itSucceedsInPS := func(row testbed.Option) {
		It("it stops at a first attempt in PS that succeeds", Label("ue.domain-first"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, row)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, `
				ue -> pcscf : INVITE urn:service:sos`,
				reachesPSAP))
		})
	}
	itSucceedsInCS := func(row testbed.Option) {
		It("it stops at a first attempt in CS that succeeds", Label("ue.domain-first"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, row)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> cs   : EMERGENCY SETUP
				ue -> user : HANDED TO CS
			`))
		})
	}

	DescribeTableSubtree("in", func(row testbed.Option) {
		itSucceedsInPS(row)

		It("it gives up after the attempts [PS CS]", Label("ue.domain-second"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, row, csReleases)
			bed.ECSCF(1).Reject(486)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(failsInPS, `
				ue -> cs   : EMERGENCY SETUP
				cs -> ue   : RELEASE
				ue -> user : FAILED
			`))
		})
	},
		Entry("row A", given(in, attached, y, y, ue.CS)),
		Entry("row B, preferring PS", given(in, attached, n, y, ue.PS)),
		Entry("row E, with ordinary calls in PS", given(attached, attached, y, y, ue.PS)),
		Entry("no row, attached to neither domain", given(in, in, y, y, ue.CS)),
		Entry("no row, in limited service", and(given(attached, attached, n, y, ue.CS), limited)),
	)

	DescribeTableSubtree("in", func(row testbed.Option) {
		itSucceedsInPS(row)

		It("it gives up after the attempts [PS anonymous PS]", Label("ue.domain-second"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, row, csReleases)
			bed.ECSCF(1).Reject(486)
			bed.NeedOwnPCSCF(sameECSCFTwice)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(failsInPS, `
				ue -> pcscf     : INVITE urn:service:sos
					From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=*
				pcscf -> ecscf1 : INVITE
				ecscf1 -> pcscf : 486
				pcscf -> ecscf1 : ACK
				pcscf -> ue     : 486
				ue -> pcscf     : ACK
				ue -> user      : FAILED
			`))
		})
	},
		Entry("row A with no CS", given(none, attached, y, y, ue.PS)),
		Entry("row B with no CS, preferring PS", given(none, attached, n, y, ue.PS)),
		Entry("row B with no CS, preferring CS", given(none, attached, n, y, ue.CS)),
	)

	DescribeTableSubtree("in", func(row testbed.Option) {
		itSucceedsInPS(row)

		It("it gives up after the attempts [PS]", Label("ue.domain-second"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, row, csReleases)
			bed.ECSCF(1).Reject(486)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(failsInPS, `
				ue -> user : FAILED
			`))
		})
	},
		Entry("row A with no CS, in a later release", and(given(none, attached, y, y, ue.PS), laterRelease)),
		Entry("row B with no CS, in a later release", and(given(none, attached, n, y, ue.PS), laterRelease)),
	)

	DescribeTableSubtree("in", func(row testbed.Option) {
		itSucceedsInCS(row)

		It("it gives up after the attempts [CS PS]", Label("ue.domain-second"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, row, csReleases)
			bed.ECSCF(1).Reject(486)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> cs : EMERGENCY SETUP
				cs -> ue : RELEASE`,
				failsInPS, `
				ue -> user : FAILED
			`))
		})
	},
		Entry("row B, preferring CS", given(in, attached, n, y, ue.CS)),
		Entry("row D with VoIMS and EMS", given(attached, in, y, y, ue.PS)),
		Entry("row D with EMS only", given(attached, in, n, y, ue.PS)),
		Entry("row E, with ordinary calls in CS", given(attached, attached, y, y, ue.CS)),
		Entry("row G", given(attached, attached, n, y, ue.PS)),
	)

	DescribeTableSubtree("in", func(row testbed.Option) {
		itSucceedsInCS(row)

		It("it gives up after the attempts [CS]", Label("ue.domain-second"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, row, csReleases)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> cs   : EMERGENCY SETUP
				cs -> ue   : RELEASE
				ue -> user : FAILED
			`))
		})
	},
		Entry("row C with VoIMS", given(in, attached, y, n, ue.PS)),
		Entry("row C without VoIMS", given(in, attached, n, n, ue.PS)),
		Entry("row D with VoIMS only", given(attached, in, y, n, ue.PS)),
		Entry("row D with neither", given(attached, in, n, n, ue.PS)),
		Entry("row D with no PS", given(attached, none, y, y, ue.PS)),
		Entry("row F with VoIMS", given(attached, attached, y, n, ue.PS)),
		Entry("row F without VoIMS", given(attached, attached, n, n, ue.PS)),
		Entry("no row, in limited service without EMS", and(given(in, in, y, n, ue.PS), limited)),
	)

	DescribeTableSubtree("in", func(row testbed.Option) {
		It("it gives up after the attempts []", Label("ue.domain-second"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, row, csReleases)

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match("ue -> user : FAILED"))
		})
	},
		Entry("row C with VoIMS and no CS", Label("ue.domain-first"), given(none, attached, y, n, ue.PS)),
		Entry("row C without VoIMS and no CS", Label("ue.domain-first"), given(none, attached, n, n, ue.PS)),
	)
})
