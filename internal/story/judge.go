package story

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/capture"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// timed are the rules that cannot be judged without a clock.
var timed = []rules.ID{"ue.503", "ue.timers", "ue.registration-expiry"}

// judge runs the rules, and withholds what a flaw in the capture could explain.
type judge struct {
	policy   *rules.Policy
	complete bool
	gapless  bool
}

func newJudge(c *capture.Capture, o Options) judge {
	return judge{o.Policy, o.Complete && len(c.Unread) == 0, len(c.Unread) == 0}
}

func (j judge) findings(t flow.Trace, cuts map[int]capture.Cut) []rules.Finding {
	given := rules.Given{Complete: j.complete, Gapless: j.gapless, Policies: map[flow.Node]rules.Policy{}}
	own, headless := map[int]bool{}, false
	for _, e := range t {
		own[e.Seq] = !e.Background
		headless = headless || cuts[e.Seq] == capture.CutInHeaders
		for _, n := range [...]flow.Node{e.From, e.To} {
			if j.policy != nil && strings.HasPrefix(string(n), string(rules.PCSCF)) {
				given.Policies[n] = *j.policy
			}
		}
	}
	var findings []rules.Finding
	for _, f := range rules.Check(t, given) {
		if len(f.Seqs) > 0 && !slices.ContainsFunc(f.Seqs, func(seq int) bool { return own[seq] }) {
			continue // it is about a registration, which has a story of its own
		}
		switch {
		case f.Severity == rules.Unknown:
		case headless || slices.ContainsFunc(f.Seqs, func(seq int) bool { return cuts[seq] != "" }):
			f.Severity, f.Text = rules.Unknown, "A message is cut short, so this may not be so: "+f.Text
		case t[0].Time.IsZero() && slices.Contains(timed, f.Rule):
			f.Severity, f.Text = rules.Unknown, "The text gives no times, so this may not be so: "+f.Text
		}
		findings = append(findings, f)
	}
	return findings
}
