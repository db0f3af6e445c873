package specs

import (
	"fmt"
	"slices"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone picks domains by Table H.1:", func() {
	type attempt string
	const (
		ps, cs, anonymous attempt = "PS", "CS", "anonymous PS"

		y, n               = true, false
		attached, in, none = ue.Attached, ue.Available, ue.Unavailable
	)
	// given takes the table's four conditions in its order, and then the phone's free choice.
	given := func(cs, ps ue.Attachment, voIMS, ems bool, prefer ue.Domain) testbed.Option {
		return phoneWith(func(c *ue.Config) {
			c.Radio.CS, c.Radio.PS, c.Radio.VoIMS, c.Radio.EMS, c.Prefer = cs, ps, voIMS, ems, prefer
		})
	}
	and := func(row testbed.Option, change func(*ue.Config)) testbed.Option {
		return func(l *testbed.Lab) { row(l); change(&l.UE) }
	}
	laterRelease := func(c *ue.Config) { c.AnonymousSecondAttempt = false }
	limited := func(c *ue.Config) { c.Radio.Service = ue.Limited }

	DescribeTableSubtree("in", func(row testbed.Option, attempts ...attempt) {
		if len(attempts) > 0 {
			It("it stops at a first attempt in "+string(attempts[0])+" that succeeds", Label("ue.domain-first"), func(ctx SpecContext) {
				bed := testbed.Start(ctx, row)

				bed.UE.Dial(ctx, "112")

				Expect(bed.Trace(ctx)).To(flow.Match(map[attempt]string{
					ps: phoneRegistersSOS(viaSCSCF) + "\n" + phoneCalls(viaFirst, "urn:service:sos"),
					cs: "ue -> cs : EMERGENCY SETUP\nue -> user : HANDED TO CS",
				}[attempts[0]]))
			})
		}

		It(fmt.Sprintf("it gives up after the attempts %v", attempts), Label("ue.domain-second"), func(ctx SpecContext) {
			bed := testbed.Start(ctx, row, phoneWith(func(c *ue.Config) { c.Radio.CSResult = ue.Releases }))
			if slices.Contains(attempts, ps) {
				bed.ECSCF(1).Reject(486)
			}
			if slices.Contains(attempts, anonymous) {
				bed.NeedOwnPCSCF(sameECSCFTwice)
			}
			var failures []string
			for _, a := range attempts {
				failures = append(failures, map[attempt]string{
					ps:        phoneRegistersSOS(viaSCSCF) + "\n" + phoneIsRefused(486, phoneIsIdentified),
					cs:        "ue -> cs : EMERGENCY SETUP\ncs -> ue : RELEASE",
					anonymous: phoneIsRefused(486, phoneIsAnonymous),
				}[a])
			}

			bed.UE.Dial(ctx, "112")

			Expect(bed.Trace(ctx)).To(flow.Match(append(failures, phoneFails)...))
		})
	},
		Entry("row A", given(in, attached, y, y, ue.CS), ps, cs),
		Entry("row A with no CS", given(none, attached, y, y, ue.PS), ps, anonymous),
		Entry("row A with no CS, in a later release", and(given(none, attached, y, y, ue.PS), laterRelease), ps),
		Entry("row B, preferring PS", given(in, attached, n, y, ue.PS), ps, cs),
		Entry("row B, preferring CS", given(in, attached, n, y, ue.CS), cs, ps),
		Entry("row B with no CS, preferring PS", given(none, attached, n, y, ue.PS), ps, anonymous),
		Entry("row B with no CS, preferring CS", given(none, attached, n, y, ue.CS), ps, anonymous),
		Entry("row B with no CS, in a later release", and(given(none, attached, n, y, ue.PS), laterRelease), ps),
		Entry("row C with VoIMS", given(in, attached, y, n, ue.PS), cs),
		Entry("row C without VoIMS", given(in, attached, n, n, ue.PS), cs),
		Entry("row C with VoIMS and no CS", Label("ue.domain-first"), given(none, attached, y, n, ue.PS)),
		Entry("row C without VoIMS and no CS", Label("ue.domain-first"), given(none, attached, n, n, ue.PS)),
		Entry("row D with VoIMS and EMS", given(attached, in, y, y, ue.PS), cs, ps),
		Entry("row D with EMS only", given(attached, in, n, y, ue.PS), cs, ps),
		Entry("row D with VoIMS only", given(attached, in, y, n, ue.PS), cs),
		Entry("row D with neither", given(attached, in, n, n, ue.PS), cs),
		Entry("row D with no PS", given(attached, none, y, y, ue.PS), cs),
		Entry("row E, with ordinary calls in PS", given(attached, attached, y, y, ue.PS), ps, cs),
		Entry("row E, with ordinary calls in CS", given(attached, attached, y, y, ue.CS), cs, ps),
		Entry("row F with VoIMS", given(attached, attached, y, n, ue.PS), cs),
		Entry("row F without VoIMS", given(attached, attached, n, n, ue.PS), cs),
		Entry("row G", given(attached, attached, n, y, ue.PS), cs, ps),
		Entry("no row, attached to neither domain", given(in, in, y, y, ue.CS), ps, cs),
		Entry("no row, in limited service", and(given(attached, attached, n, y, ue.CS), limited), ps, cs),
		Entry("no row, in limited service without EMS", and(given(in, in, y, n, ue.PS), limited), cs),
	)
})
