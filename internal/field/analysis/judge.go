package analysis

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// timed are the rules that cannot be judged without a clock.
var timed = []rules.ID{"ue.503", "ue.timers", "ue.registration-expiry"}

// judge runs the rules, and withholds what a flaw in the capture could explain.
type judge struct {
	policy   *rules.Policy
	ecscfs   []flow.Node
	complete bool
	gapless  bool
	text     bool
	unread   bool
	watched  map[rules.Direction]bool
	plain    map[flow.Node]bool
	named    map[flow.Node]bool
}

func newJudge(c *capture.Capture, messages []*message, parties []*party, o Options) judge {
	// A gap in Rx hides no SIP.
	whole := !slices.ContainsFunc(c.Unread, func(u capture.Unread) bool { return u.Reason != capture.RxMissing })
	// A text has no sequence numbers to show that nothing was left out.
	j := judge{policy: o.Policy, complete: o.Complete && len(c.Unread) == 0, unread: !whole, gapless: whole && c.Format != capture.Text}
	j.text, j.watched = c.Format == capture.Text, map[rules.Direction]bool{}
	j.plain, j.named = map[flow.Node]bool{}, map[flow.Node]bool{}
	if o.Policy != nil && c.RxCount == 0 {
		policy := *o.Policy
		policy.Rx, j.policy = false, &policy // that link was not captured
	}
	for _, m := range messages {
		// What could not be read may be the response that seems to be missing.
		if whole && !m.lost {
			j.watched[rules.Direction{From: m.from.Name, To: m.to.Name}] = true
		}
	}
	for _, p := range parties {
		if p.Plain {
			j.plain[p.Name] = true
		}
		if p.Role == rules.UE && p.pinned > 0 {
			j.named[p.Name] = true
		}
		if p.Role == rules.ECSCF && p.pinned > 0 && !p.visited {
			j.ecscfs = append(j.ecscfs, p.Name)
		}
	}
	return j
}

func (j judge) findings(b *traceBuilder, judged []string) []rules.Finding {
	t := b.trace
	given := rules.Given{Complete: j.complete, Gapless: j.gapless, Unread: j.unread, Policies: map[flow.Node]rules.Policy{}, ECSCFs: map[flow.Node][]flow.Node{}}
	given.Text, given.Watched, given.Plain, given.Named = j.text, j.watched, j.plain, j.named
	given.Parsed, given.Judged = b.parsed, judged
	cuts, headless := map[int]capture.Cut{}, false
	for _, item := range b.items {
		if m := item.message; m != nil && m.Cut != "" {
			cuts[m.seq], headless = m.Cut, headless || m.Cut == capture.CutInHeaders
		}
	}
	isOwn := func(seq int) bool {
		i, _ := slices.BinarySearchFunc(t, seq, func(e flow.Entry, seq int) int { return e.Seq - seq })
		return !t[i].Background
	}
	for _, e := range t {
		for _, n := range [...]flow.Node{e.From, e.To} {
			if !strings.HasPrefix(string(n), string(rules.PCSCF)) {
				continue
			}
			if given.ECSCFs[n] = j.ecscfs; j.policy != nil {
				given.Policies[n] = *j.policy
			}
		}
	}
	var findings []rules.Finding
	for _, f := range rules.Check(t, given) {
		if len(f.Seqs) > 0 && !slices.ContainsFunc(f.Seqs, isOwn) {
			continue // it is about a registration, which has a session of its own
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
