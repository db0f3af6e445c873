package flow

import (
	"fmt"
	"slices"
)

// explain names the way in which an entry fails to fit.
func (c *comparison) explain(at int) *Mismatch {
	s := c.entries[at]
	m := &Mismatch{Seq: s.Seq, Actual: fmt.Sprintf("%s -> %s : %s", s.From, s.To, s.withGrounds())}
	if slices.ContainsFunc(c.hops, func(h hop) bool { return h.onLink(s) && h.what.phrase+h.what.methodOrPhrase != "" }) && s.msg.Status != 0 {
		m.Actual += fmt.Sprintf(" %q", s.msg.Reason)
	}
	said := func(h hop) bool { return h.what.matches(s, c.names) }
	comesLater := func(h hop) bool {
		return slices.ContainsFunc(c.entries[at+1:], func(later seen) bool { return h.onLink(later) && h.what.matches(later, c.names) })
	}

	if i := c.firstDue(func(h hop) bool { return h.onLink(s) && said(h) }); i >= 0 {
		blocker := c.blocker(i)
		switch {
		case blocker < 0:
			return c.explainPin(m, i, s)
		case comesLater(c.hops[blocker]):
			m.Problem = "message out of order"
		case comesLater(c.hops[i]):
			m.Problem = "wrong message"
		default:
			m.Problem = "missing message"
		}
		m.Expected = c.describe(blocker)
		return m
	}
	for _, kind := range []struct {
		problem string
		test    func(hop) bool
	}{
		{"misrouted message", func(h hop) bool { return h.from == s.From && said(h) }},
		{"wrong message", func(h hop) bool { return h.onLink(s) }},
	} {
		if i := c.firstDue(kind.test); i >= 0 && c.blocker(i) < 0 && !comesLater(c.hops[i]) {
			m.Problem, m.Expected = kind.problem, c.describe(i)
			return m
		}
	}
	m.Problem, m.Expected = "extra message", "nothing more"
	// A receipt that has merely been overtaken is not what the reader should look for.
	i := c.firstDue(func(h hop) bool { return !h.isReceipt() || !comesLater(h) })
	if i < 0 {
		i = c.firstDue(func(hop) bool { return true })
	}
	if i >= 0 {
		m.Expected = c.describe(i)
	}
	return m
}

func (c *comparison) explainPin(m *Mismatch, i int, s seen) *Mismatch {
	const under = "\n              "
	m.Problem, m.Expected = "wrong header or body", c.describe(i)
	for _, p := range c.hops[i].pins {
		if actual := p.check(s, c.names); actual != "" {
			m.Expected += under + p.text
			m.Actual += under + actual
		}
	}
	return m
}
