package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Check runs every monitor on a trace. The findings are in the order of the
// last entry that each of them cites.
func Check(t flow.Trace, g Given) []Finding {
	j := &judge{index: newIndex(t, g), said: map[findingKey]bool{}}
	for _, j.rule = range catalogue {
		monitors[j.rule.id](j)
	}
	slices.SortStableFunc(j.findings, func(a, b Finding) int { return cmp.Compare(slices.Max(a.Seqs), slices.Max(b.Seqs)) })
	return j.findings
}

// judge is the index as the monitor of one rule sees it.
type judge struct {
	*index
	rule     row
	findings []Finding
	said     map[findingKey]bool
}

type findingKey struct {
	rule         ID
	culprit      flow.Node
	callID, text string
}

// charge is a finding that lacks only its severity and its text.
type charge struct {
	*judge
	culprit flow.Node
	proof   []*message
}

// against names the culprit and the entries that prove the point. Those after
// the first may be nil.
func (j *judge) against(culprit flow.Node, first *message, more ...*message) charge {
	return charge{j, culprit, slices.DeleteFunc(append([]*message{first}, more...), func(m *message) bool { return m == nil })}
}

// breach reports something that the trace shows and the rule forbids.
func (c charge) breach(format string, args ...any) {
	if c.rule.isPolicy() {
		c.departure(format, args...)
		return
	}
	c.report(Violation, format, args...)
}

// departure reports a breach of a "should", or of a part of the rule that is
// our own choice. It binds only our own nodes.
func (c charge) departure(format string, args ...any) {
	if c.isOwn(c.culprit) {
		c.report(Violation, format, args...)
		return
	}
	c.report(Warning, format, args...)
}

// omission reports something that the rule demands and the trace lacks. That
// proves a breach only if the trace is complete and the culprit lived to act.
func (c charge) omission(format string, args ...any) {
	switch {
	case c.isDead(c.culprit):
	case c.Complete:
		c.breach(format, args...)
	default:
		c.unknown(format+", as far as this partial trace shows", args...)
	}
}

// unknown reports that the rule was in play and the evidence is lacking.
func (c charge) unknown(format string, args ...any) { c.report(Unknown, format, args...) }

// maxText keeps a huge value from the wire out of a finding.
const maxText = 400

func (c charge) report(severity Severity, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if len(text) > maxText {
		text = strings.ToValidUTF8(text[:maxText], "") + "..."
	}
	key := findingKey{rule: c.rule.id, callID: c.proof[0].callID}
	if severity != Unknown {
		key.culprit, key.text = c.culprit, text
	}
	if c.said[key] && key.callID != "" {
		return
	}
	c.said[key] = true
	f := Finding{Rule: c.rule.id, Clause: c.rule.clause, Severity: severity, Culprit: c.culprit, Text: display.Line(text), Frames: []int{}}
	for _, m := range c.proof {
		f.Seqs, f.Frames = append(f.Seqs, m.Seq), append(f.Frames, m.Frames...)
	}
	slices.Sort(f.Seqs)
	slices.Sort(f.Frames)
	f.Seqs, f.Frames = slices.Compact(f.Seqs), slices.Compact(f.Frames)
	c.findings = append(c.findings, f)
}
