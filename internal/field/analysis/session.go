package analysis

import (
	"cmp"
	"runtime"
	"slices"
	"sync"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

func judgeAll(groups []*callGroup, j judge) []Session {
	sessions := make([]Session, len(groups))
	var workers sync.WaitGroup
	for first, step := 0, runtime.GOMAXPROCS(0); first < step; first++ {
		workers.Go(func() {
			for i := first; i < len(groups); i += step {
				sessions[i] = groups[i].session(j)
			}
		})
	}
	workers.Wait()
	return sessions
}

func (g *callGroup) session(j judge) Session {
	main := g.calls[0]
	s := Session{Kind: Other, Emergency: g.emergency, Target: string(main.opening.SIP.Method)}
	if main.opening.is(sipmsg.Register) {
		s.Kind = Registration
	}
	if i := slices.IndexFunc(g.calls, (*call).isCall); i >= 0 {
		main = g.calls[i]
		s.Kind, s.Target = Call, cmp.Or(main.opening.SIP.URI, main.opening.address("To").URI.String())
	}
	s.Emergency = s.Emergency || main.opening.dialsListedNumber(j.policy)
	s.Origin, s.Subscriber = main.opening.from.Name, main.opening.address("From").URI.Bare()
	if !main.opening.SIP.IsRequest() {
		s.Origin = main.opening.to.Name
	}
	size := 0
	for _, call := range slices.Concat(g.background, g.calls) {
		size += len(call.messages) + len(call.media)
	}
	s.Trace = make(flow.Trace, 0, size)
	cuts, parsed := map[int]capture.Cut{}, make(map[int]*sipmsg.Message, size)
	var masked []*message
	add := func(call *call, background bool) {
		for _, m := range call.messages {
			s.Trace = append(s.Trace, m.entry())
			s.Trace[len(s.Trace)-1].Background = background
			if parsed[m.seq] = m.SIP; m.Cut != "" {
				cuts[m.seq] = m.Cut
			}
			if len(m.Masks) > 0 {
				masked = append(masked, m)
			}
		}
		for _, e := range call.media {
			s.Trace = append(s.Trace, *e)
		}
	}
	for _, call := range g.background {
		add(call, true)
	}
	for _, call := range g.calls {
		add(call, false)
		for _, id := range call.callIDs {
			if !slices.Contains(s.CallIDs, id) {
				s.CallIDs = append(s.CallIDs, id)
			}
		}
	}
	slices.SortFunc(s.Trace, func(a, b flow.Entry) int { return cmp.Compare(a.Seq, b.Seq) })
	s.Findings = j.findings(s.Trace, cuts, parsed)
	withholdMasked(s.Findings, masked)
	return s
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
	slices.SortStableFunc(listed, func(a, b Message) int { return cmp.Or(cmp.Compare(a.Frame, b.Frame), cmp.Compare(a.Seq, b.Seq)) })
	return listed
}
