package story

import (
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

const (
	// redialWindow is the longest silence inside one story.
	redialWindow = 60 * time.Second
	// maxStrands ends a story that loops, long after the loop has shown.
	maxStrands = 16
)

// plot is the strands of a story.
type plot struct {
	strands    []*strand
	background []*strand
	emergency  bool
	// line is its subscriber, who may be known by more than the story shows.
	line *line
}

// line is one subscriber at one party.
type line struct {
	identities []string
	// registrations are the latest that succeeded: ordinary, then emergency.
	registrations [2]*strand
	// latest is the last plot with a call or an emergency registration, and
	// registered the last with any registration.
	latest, registered *plot
}

type lineKey struct {
	party    *party
	identity string
}

type joiner struct {
	plots []*plot
	lines map[lineKey]*line
	// recent is the line that each UE used last.
	recent map[*party]*line
	// anywhere holds the lines by registered identity alone.
	anywhere map[string]*line
}

// join makes one plot of a failed attempt, the emergency registration and the redial.
func join(strands []*strand) []*plot {
	j := joiner{lines: map[lineKey]*line{}, recent: map[*party]*line{}, anywhere: map[string]*line{}}
	for _, s := range strands {
		j.add(s)
	}
	return j.plots
}

func (j *joiner) add(s *strand) {
	if l := j.subscribedTo(s.opener); l != nil {
		l.registered.strands = append(l.registered.strands, s)
		return
	}
	l, emergency := j.lineOf(s), s.isEmergency()
	attempt := s.opener.initial && (emergency || s.opener.is(sipmsg.Invite))
	p := l.latest
	if !attempt || p == nil || !p.continuesWith(s) {
		p = &plot{line: l, background: j.inForce(l, s)}
		j.plots = append(j.plots, p)
	}
	p.strands, p.emergency = append(p.strands, s), p.emergency || emergency
	if attempt {
		l.latest = p
	}
	if s.opener.is(sipmsg.Register) && s.latest.status() == 200 {
		if l.registered = p; emergency {
			l.registrations[1] = s
		} else {
			l.registrations[0] = s
		}
	}
}

// subscribedTo returns the line whose registration the request subscribes to.
func (j *joiner) subscribedTo(h *hop) *line {
	if event, _ := sipmsg.CutParams(h.SIP.Get("Event")); !h.initial || !h.is(sipmsg.Subscribe) || event != "reg" {
		return nil
	}
	l := j.anywhere[link.Identity(sipmsg.ParseURI(h.SIP.URI))]
	if l == nil || l.registered == nil || len(l.registered.strands) >= maxStrands {
		return nil
	}
	return l
}

func (j *joiner) lineOf(s *strand) *line {
	p, identities := s.opener.from, s.latest.identities()
	var l *line
	for _, key := range identities {
		if l == nil {
			l = j.lines[lineKey{p, key}]
		}
	}
	// A phone may call anonymously, or under a name that it did not register.
	// Only a load generator registers several subscribers from one socket.
	if recent := j.recent[p]; l == nil && recent != nil {
		if s.opener.is(sipmsg.Register) == (recent.registered == nil) || len(identities) == 0 || len(recent.identities) == 0 {
			l = recent
		}
	}
	if l == nil {
		l = &line{}
	}
	for _, key := range identities {
		if j.lines[lineKey{p, key}] == nil {
			j.lines[lineKey{p, key}], l.identities = l, append(l.identities, key)
		}
		if s.opener.is(sipmsg.Register) {
			j.anywhere[key] = l
		}
	}
	if p.Role == rules.UE {
		j.recent[p] = l
	}
	return l
}

// inForce returns the registrations of the caller and of any UE that is called.
func (j *joiner) inForce(l *line, s *strand) []*strand {
	lines := []*line{l}
	for _, h := range s.hops {
		if called := j.recent[h.to]; h.initial && called != nil && !slices.Contains(lines, called) {
			lines = append(lines, called)
		}
	}
	var background []*strand
	for _, l := range lines {
		for _, r := range l.registrations {
			if r != nil {
				background = append(background, r)
			}
		}
	}
	return background
}

// continuesWith reports whether next is a further try at what the plot set out to do.
func (p *plot) continuesWith(next *strand) bool {
	var last *strand
	for _, s := range p.strands {
		if !s.opener.is(sipmsg.Subscribe) {
			last = s
		}
	}
	now := next.opener.Time
	if last == nil || len(p.strands) >= maxStrands || now.Sub(last.hops[len(last.hops)-1].Time) > redialWindow {
		return false
	}
	related := p.emergency && (next.opener.hasSOSURN() || next.opener.registersForEmergency()) || next.opener.SIP.URI == p.strands[0].opener.SIP.URI
	if last.opener.is(sipmsg.Register) {
		return true
	}
	return related && last.failedBy(now)
}

// failedBy reports whether the attempt had been refused or given up by then, or never got an answer.
func (s *strand) failedBy(now time.Time) bool {
	if s.latest.status() == 0 {
		return true
	}
	if final := s.latest.first.final; !final.Time.After(now) {
		return final.SIP.Status >= 300
	}
	return slices.ContainsFunc(s.hops, func(h *hop) bool {
		return h.is(sipmsg.Cancel) && h.from == s.opener.from && !h.Time.After(now)
	})
}
