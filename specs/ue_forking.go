package specs

import (
	"regexp"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone whose call forks", Label("ue.forking"), func() {
	toTag := regexp.MustCompile(`(?i);\s*tag\s*=\s*([^;>\s]+)[^>]*$`)
	// dialogs returns the To tag of each message that fits a line.
	dialogs := func(t flow.Trace, line string) (tags []string) {
		for _, e := range t.Folded().Find(line) {
			tag := toTag.FindStringSubmatch(e.Header("To")[0])
			Expect(tag).NotTo(BeNil(), "%s has no To tag", e.Summary())
			tags = append(tags, tag[1])
		}
		return tags
	}

	It("keeps the first answer, and ends the second with ACK and BYE", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.Callee.Fork = psap.BothAnswer })

		bed.UE.Dial(ctx, "5550199")

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(`
			ue -> pcscf          : INVITE tel:5550199
			pcscf -> scscf       : INVITE
			scscf -> pcscf -> ue : 180
			scscf -> pcscf -> ue : 180
			scscf -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> scscf : ACK
			scscf -> pcscf       : 200 INVITE
			# A back-to-back P-CSCF may end the second answer itself.
			? pcscf -> ue        : 200 INVITE
			? ue -> pcscf        : ACK
			? ue -> pcscf        : BYE
			~ pcscf -> scscf     : ACK
			~ pcscf -> scscf     : BYE
			~ scscf -> pcscf     : 200 BYE
			? pcscf -> ue        : 200 BYE
		`))
		answers := dialogs(trace, "pcscf -> ue : 200 INVITE")
		Expect(dialogs(trace, "ue -> pcscf : ACK")).To(Equal(answers))
		Expect(dialogs(trace, "ue -> pcscf : BYE")).To(HaveExactElements(answers[1:]))
	})

	It("releases the early dialog that a 199 ends, and is answered in the other", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.Callee.Fork = psap.FirstEnds })

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf          : INVITE tel:5550199
				Supported ~ 199
			pcscf -> scscf       : INVITE
			scscf -> pcscf -> ue : 180
			scscf -> pcscf -> ue : 180
			~ ue -> user         : RINGING
			scscf -> pcscf -> ue : 199
			ue -> ran            : RELEASE EARLY DIALOG *
			scscf -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> scscf : ACK
			ue -> user           : CONNECTED
		`))
	})

	It("releases nothing for a 199 whose early dialog it never had", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.Callee.Fork = psap.FirstEnds })
		bed.Inject(testbed.Fault{Action: testbed.Drop, From: "scscf", To: "pcscf", Message: "180", Nth: 1})

		bed.UE.Dial(ctx, "5550199")

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(`
			ue -> pcscf          : INVITE tel:5550199
			pcscf -> scscf       : INVITE
			scscf -> pcscf       : 180
			scscf -> pcscf -> ue : 180
			scscf -> pcscf -> ue : 199
			scscf -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> scscf : ACK
		`))
		Expect(trace.Find("ue -> ran : *")).To(BeEmpty())
	})
})
