package analysis

import (
	"cmp"
	"slices"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// session has its trace only if keepTrace is set, and else what it takes to build that again.
func (g *callGroup) session(j judge, keepTrace bool) Session {
	main := g.calls[0]
	s := Session{Kind: Other, Emergency: g.emergency, Target: string(main.opening.SIP.Method)}
	if main.opening.is(sipmsg.Register) {
		s.Kind = Registration
	}
	if i := slices.IndexFunc(g.calls, (*call).isCall); i >= 0 {
		main = g.calls[i]
		s.Kind, s.Target = Call, cmp.Or(main.opening.SIP.URI, main.opening.SIP.Address("To").URI.String())
	}
	s.Emergency = s.Emergency || main.opening.dialsListedNumber(j.policy)
	s.Origin, s.Subscriber = main.opening.from.Name, main.opening.SIP.Address("From").URI.Bare()
	if !main.opening.SIP.IsRequest() {
		s.Origin = main.opening.to.Name
	}
	for _, call := range g.calls {
		for _, id := range call.callIDs {
			if !slices.Contains(s.CallIDs, id) {
				s.CallIDs = append(s.CallIDs, id)
			}
		}
	}
	b := spareBuilders.Get().(*traceBuilder)
	defer spareBuilders.Put(b)
	b.build(g)
	s.Findings = j.findings(b, g.judgedBefore(s.CallIDs))
	if keepTrace {
		s.Trace, b.trace, b.frames = b.trace, nil, nil
	} else {
		s.group = g
	}
	withholdMasked(s.Findings, g.masked())
	return s
}

// judgedBefore returns the Call-IDs that only the background has.
func (g *callGroup) judgedBefore(own []string) (callIDs []string) {
	for _, c := range g.background {
		if !slices.ContainsFunc(c.callIDs, func(id string) bool { return slices.Contains(own, id) }) {
			callIDs = append(callIDs, c.callIDs...)
		}
	}
	return callIDs
}

func (g *callGroup) masked() (masked []*message) {
	for _, c := range slices.Concat(g.background, g.calls) {
		for _, m := range c.messages {
			if len(m.Masks) > 0 {
				masked = append(masked, m)
			}
		}
	}
	return masked
}

func (c *call) isCall() bool {
	return !c.opening.is(sipmsg.Register) && (c.opening.is(sipmsg.Invite) || c.isEmergency())
}

// dialsListedNumber tells an emergency call where no URN or 380 does, as on the
// UE's link alone. Every UE takes 112 and 911 for one (TS 22.101 10.1.1).
func (m *message) dialsListedNumber(policy *rules.Policy) bool {
	if !m.initial {
		return false
	}
	number := sipmsg.ParseURI(m.SIP.URI).Number()
	if policy != nil {
		if _, listed := policy.Numbers[number]; listed {
			return true
		}
	}
	return m.from.Role == rules.UE && (number == "112" || number == "911")
}

// listMessages lists every message or, under a filter, those of the groups.
func listMessages(messages []*message, groups []*callGroup, f Filter) []Message {
	if f != (Filter{}) {
		messages = nil
		seen := map[*call]bool{}
		for _, g := range groups {
			for _, c := range slices.Concat(g.background, g.calls) {
				if !seen[c] {
					seen[c], messages = true, append(messages, c.messages...)
				}
			}
		}
	}
	listed := make([]Message, 0, len(messages))
	for _, m := range messages {
		for _, c := range m.copies {
			listed = append(listed, Message{c, m.from.Name, m.to.Name, m.seq})
		}
	}
	slices.SortFunc(listed, func(a, b Message) int { return cmp.Or(cmp.Compare(a.Frame, b.Frame), cmp.Compare(a.Seq, b.Seq)) })
	return listed
}
