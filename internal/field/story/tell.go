package story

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

func tellAll(plots []*plot, j judge) []Story {
	stories := make([]Story, len(plots))
	var workers sync.WaitGroup
	for first, step := 0, runtime.GOMAXPROCS(0); first < step; first++ {
		workers.Go(func() {
			for i := first; i < len(plots); i += step {
				stories[i] = plots[i].tell(j)
			}
		})
	}
	workers.Wait()
	return stories
}

func (p *plot) tell(j judge) Story {
	main := p.strands[0]
	s := Story{Kind: Other, Emergency: p.emergency, Target: string(main.opener.SIP.Method)}
	if main.opener.is(sipmsg.Register) {
		s.Kind = Registration
	}
	if i := slices.IndexFunc(p.strands, (*strand).isCall); i >= 0 {
		main = p.strands[i]
		s.Kind, s.Target = Call, cmp.Or(main.opener.SIP.URI, main.opener.address("To").URI.String())
	}
	s.Emergency = s.Emergency || main.opener.dialsListedNumber(j.policy)
	s.Origin, s.Subscriber = main.opener.from.Name, main.opener.address("From").URI.Bare()
	if !main.opener.SIP.IsRequest() {
		s.Origin = main.opener.to.Name
	}
	size := 0
	for _, strand := range slices.Concat(p.background, p.strands) {
		size += len(strand.hops) + len(strand.media)
	}
	s.Trace = make(flow.Trace, 0, size)
	cuts := map[int]capture.Cut{}
	add := func(strand *strand, background bool) {
		for _, h := range strand.hops {
			s.Trace = append(s.Trace, h.entry())
			s.Trace[len(s.Trace)-1].Background = background
			if h.Cut != "" {
				cuts[h.seq] = h.Cut
			}
		}
		for _, e := range strand.media {
			s.Trace = append(s.Trace, *e)
		}
	}
	for _, strand := range p.background {
		add(strand, true)
	}
	for _, strand := range p.strands {
		add(strand, false)
		for _, id := range strand.callIDs {
			if !slices.Contains(s.CallIDs, id) {
				s.CallIDs = append(s.CallIDs, id)
			}
		}
	}
	slices.SortFunc(s.Trace, func(a, b flow.Entry) int { return cmp.Compare(a.Seq, b.Seq) })
	s.Findings = j.findings(s.Trace, cuts)
	return s
}

func (s *strand) isCall() bool {
	return !s.opener.is(sipmsg.Register) && (s.opener.is(sipmsg.Invite) || s.isEmergency())
}

// dialsListedNumber tells an emergency call where no URN or 380 does, as on the
// phone's link alone. Every UE takes 112 and 911 for one (TS 22.101 10.1.1).
func (h *hop) dialsListedNumber(policy *rules.Policy) bool {
	if !h.initial {
		return false
	}
	number := sipmsg.ParseURI(h.SIP.URI).Number()
	if policy != nil {
		if _, listed := policy.Numbers[number]; listed {
			return true
		}
	}
	return h.from.Role == rules.UE && (number == "112" || number == "911")
}

// sightings lists every message or, under a filter, those of the plots.
func sightings(hops []*hop, plots []*plot, f Filter) []Message {
	if f != (Filter{}) {
		hops = nil
		listed := map[*strand]bool{}
		for _, p := range plots {
			for _, s := range slices.Concat(p.background, p.strands) {
				if !listed[s] {
					listed[s], hops = true, append(hops, s.hops...)
				}
			}
		}
	}
	messages := make([]Message, 0, len(hops))
	for _, h := range hops {
		for _, m := range h.copies {
			messages = append(messages, Message{m, h.from.Name, h.to.Name, h.seq})
		}
	}
	slices.SortStableFunc(messages, func(a, b Message) int { return cmp.Or(cmp.Compare(a.Frame, b.Frame), cmp.Compare(a.Seq, b.Seq)) })
	return messages
}
