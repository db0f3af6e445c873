package diff

import (
	"slices"

	"github.com/aymanbagabas/go-udiff/lcs"

	"github.com/sosbed/sosbed/internal/results/report"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// ladder is the new trace, with the entries that it lost put back in their
// places and all numbered afresh. It has no edits if the behaviour is the same.
type ladder struct {
	trace flow.Trace
	edits map[int]report.Edit
}

func compareTraces(wasTrace, isTrace flow.Trace) ladder {
	was, is := steps(wasTrace, isTrace), steps(isTrace, wasTrace)
	pair(was, is)

	lostAfter := map[*step][]*step{}
	var anchor *step
	for _, s := range was {
		if s.partner == nil {
			lostAfter[anchor] = append(lostAfter[anchor], s)
		} else if anchor == nil || s.partner.Seq > anchor.Seq {
			anchor = s.partner
		}
	}

	l := ladder{edits: map[int]report.Edit{}}
	add := func(e flow.Entry, edit report.Edit) {
		e.Seq = len(l.trace) + 1
		if l.trace = append(l.trace, e); edit.Kind != "" {
			l.edits[e.Seq] = edit
		}
	}
	addLost := func(after *step) {
		for _, s := range lostAfter[after] {
			e := s.Entry
			if after != nil {
				e.Time = after.Time.Add(e.Time.Sub(after.partner.Time))
			} else if len(is) > 0 {
				e.Time = is[0].Time
			}
			add(e, report.Edit{Kind: report.Lost})
		}
	}
	addLost(nil)
	outOfPlace := moved(is)
	for _, s := range is {
		add(s.Entry, s.edit(outOfPlace[s]))
		addLost(s)
	}
	return l
}

func (s *step) edit(moved bool) report.Edit {
	was := s.partner
	if was == nil {
		return report.Edit{Kind: report.Added}
	}
	before, now := was.lines, s.lines
	if was.msg != nil && s.msg != nil && was.msg.Status/100 != s.msg.Status/100 {
		before, now = before[:1], now[:1] // a 200 and a 380 have little else in common
	}
	if choseTransport(was, s) || choseTransport(s, was) {
		before = slices.Concat(before, []line{plain("transport: " + string(was.Transport))})
		now = slices.Concat(now, []line{plain("transport: " + string(s.Transport))})
	}
	lines := changedLines(before, now)
	switch {
	case was.link() != s.link():
		return report.Edit{Kind: report.Rerouted, Lines: append([]string{"- " + display.Line(was.link()), "+ " + display.Line(s.link())}, lines...)}
	case moved:
		return report.Edit{Kind: report.Moved, Lines: lines}
	case len(lines) > 0:
		return report.Edit{Kind: report.Changed, Lines: lines}
	}
	return report.Edit{}
}

// A request over udpLimit bytes goes by TCP (RFC 3261 18.1.1). Addresses and
// random values vary in length, so one near the limit may fall on either side.
const (
	udpLimit    = 1300
	lengthSlack = 100
)

// choseTransport reports whether one run sent a request by UDP and the other
// by TCP, for a reason other than its size. Other messages follow their request.
func choseTransport(udp, tcp *step) bool {
	if udp.Transport != flow.UDP || tcp.Transport != flow.TCP || udp.msg == nil || !udp.msg.IsRequest() ||
		udp.msg.Method == sipmsg.Ack || udp.msg.Method == sipmsg.Cancel {
		return false
	}
	return len(tcp.Raw) < udpLimit-lengthSlack || len(udp.Raw) > udpLimit+lengthSlack
}

func changedLines(before, now []line) (lines []string) {
	for _, d := range lcs.DiffLines(keys(before), keys(now)) {
		for _, l := range before[d.Start:d.End] {
			lines = append(lines, "- "+display.Line(l.text))
		}
		for _, l := range now[d.ReplStart:d.ReplEnd] {
			lines = append(lines, "+ "+display.Line(l.text))
		}
	}
	return lines
}
