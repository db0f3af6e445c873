package explore

import (
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
)

const cluttered = `version: 1
name: n
topology: [roaming, registered, with-cs, located, over-tcp]
settings: {pcscf: {local: reject, action: never}, ecscf: {lrf: true}}
faults:
  - {action: reject, to: ecscf1, status: 480}
  - {action: reject, to: lrf, status: 503}
steps:
  - dial: 112
  - send: |
      MESSAGE tel:110
      To: <tel:112>
      Priority: urgent
      Content-Type: text/plain

      Help
    until: "pcscf -> ue : 380"
  - hang_up
`

func TestShrinkKeepsOnlyWhatTheFailureNeeds(t *testing.T) {
	g := NewWithT(t)
	s, err := scenario.Parse("s.yaml", []byte(cluttered))
	g.Expect(err).NotTo(HaveOccurred())

	small := shrink(*s, func(s scenario.Scenario) bool {
		return s.Lab.PCSCF.Action == "never" &&
			slices.ContainsFunc(s.Faults, func(f testbed.Fault) bool { return f.Status == 503 }) &&
			slices.ContainsFunc(s.Steps, func(step scenario.Step) bool { return strings.Contains(step.Text, "urgent") })
	})

	// The LRF stays, because the file would be refused with a fault at a node that takes no part.
	g.Expect(small.Lab).To(Equal(testbed.NewLab(func(l *testbed.Lab) { l.PCSCF.Action, l.ECSCF.LRF = "never", true })))
	g.Expect(small.Faults).To(Equal(s.Faults[1:]))
	g.Expect(small.Steps).To(Equal([]scenario.Step{{Verb: scenario.Send, Text: "MESSAGE tel:110\nPriority: urgent\n"}}))
	g.Expect(scenario.Parse("s.yaml", []byte(cluttered))).To(Equal(s), "the original must stay as it was")
}

func TestOnlyTheSameFailureCountsInShrinking(t *testing.T) {
	failed := func(unfinished string, ids ...rules.ID) outcome {
		o := outcome{Outcome: results.Outcome{Status: results.Failed, Message: unfinished}, Unfinished: unfinished != ""}
		for _, id := range ids {
			o.Findings = append(o.Findings, rules.Finding{Rule: id})
		}
		return o
	}
	for name, c := range map[string]struct {
		before, after outcome
		same          bool
	}{
		"the rule among others":          {failed("", "pcscf.urn"), failed("", "pcscf.route", "pcscf.urn"), true},
		"another rule":                   {failed("", "pcscf.urn"), failed("", "pcscf.route"), false},
		"the rule and a step that fails": {failed("", "pcscf.urn"), failed("the flow ended without 180", "pcscf.urn"), false},
		"a crash with another log":       {failed("it crashed; log a"), failed("it crashed; log b"), true},
		"a crash and a step that fails":  {failed("it crashed; log a"), failed("the flow ended without 180"), false},
	} {
		f := finding{topic: c.before.topics()[0], outcome: c.before}
		if got := f.isRepeatedBy(c.after); got != c.same {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
