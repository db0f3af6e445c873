package diff

import (
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff/lcs"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// pair gives each step its counterpart in the other run, the likest first. It
// pays no heed to the order between links or calls, which may race.
func pair(was, is []*step) {
	pairCalls(was, is)
	for _, key := range []func(*step) string{
		func(s *step) string { return s.call + "\n" + s.link() + "\n" + s.whole },
		func(s *step) string { return s.call + "\n" + s.link() + "\n" + s.name },
		func(s *step) string { return s.call + "\n" + s.link() + "\n" + s.class },
		func(s *step) string { return s.link() + "\n" + s.name }, // under another Call-ID
		func(s *step) string { return s.call + "\n" + string(s.From) + "\n" + s.name },
		func(s *step) string { return s.call + "\n" + string(s.To) + "\n" + s.name },
	} {
		match(unpaired(was), unpaired(is), key, func(a, b *step) { a.partner, b.partner = b, a })
	}
}

func unpaired(steps []*step) []*step {
	return slices.DeleteFunc(slices.Clone(steps), func(s *step) bool { return s.partner != nil })
}

// match joins items that have the same key, in their order.
func match[T any](was, is []T, key func(T) string, join func(a, b T)) {
	waiting := map[string][]T{}
	for _, a := range was {
		k := key(a)
		waiting[k] = append(waiting[k], a)
	}
	for _, b := range is {
		if k := key(b); len(waiting[k]) > 0 {
			join(waiting[k][0], b)
			waiting[k] = waiting[k][1:]
		}
	}
}

// call is the steps that share a Call-ID.
type call struct {
	steps  []*step
	paired bool
}

func calls(steps []*step) (all []*call) {
	byID := map[string]*call{}
	for _, s := range steps {
		if s.msg == nil {
			continue
		}
		if byID[s.call] == nil {
			byID[s.call] = &call{}
			all = append(all, byID[s.call])
		}
		byID[s.call].steps = append(byID[s.call].steps, s)
	}
	return all
}

func (c *call) fingerprint() string {
	var prints []string
	for _, s := range c.steps {
		prints = append(prints, s.link()+"\n"+s.whole)
	}
	slices.Sort(prints)
	return strings.Join(prints, "\n\n")
}

func pairCalls(wasSteps, isSteps []*step) {
	was, is, pairs := calls(wasSteps), calls(isSteps), 0
	for _, key := range []func(*call) string{
		(*call).fingerprint,
		func(c *call) string { return c.steps[0].link() + "\n" + c.steps[0].whole },
		func(c *call) string { return string(c.steps[0].From) + "\n" + c.steps[0].name },
	} {
		match(was, is, key, func(a, b *call) {
			a.paired, b.paired, pairs = true, true, pairs+1
			for _, s := range slices.Concat(a.steps, b.steps) {
				s.call = "\npair " + strconv.Itoa(pairs) // no Call-ID holds a line end
			}
		})
		paired := func(c *call) bool { return c.paired }
		was, is = slices.DeleteFunc(was, paired), slices.DeleteFunc(is, paired)
	}
}

// sequence names the steps among which this one's place is a decision and no
// race. It is empty if there are none.
func (s *step) sequence() string {
	switch {
	case s.isAttempt():
		return "attempts of " + string(s.From)
	case s.opens():
		return "branches of " + string(s.From) + s.call
	case s.msg != nil && !s.msg.IsRequest():
		return "responses on " + s.link() + s.call + " " + s.msg.Get("CSeq") + " " + s.msg.ToTag()
	}
	return ""
}

// isAttempt reports whether a UE attempts a call. Ordinary
// registrations do not count, since they go on beside its calls.
func (s *step) isAttempt() bool {
	if rules.RoleOf(s.From) != rules.UE || s.Background {
		return false
	}
	return s.To == flow.CS || s.opens() && (s.msg.Method != sipmsg.Register || sipmsg.ParseAddress(s.msg.Get("Contact")).URI.Params.Has("sos"))
}

// moved returns the steps of the new run that have left their place in a sequence.
func moved(is []*step) map[*step]bool {
	sequences := map[string][]*step{}
	for _, s := range is {
		if name := s.sequence(); name != "" && s.partner != nil && s.partner.sequence() != "" && s.Background == s.partner.Background {
			sequences[name] = append(sequences[name], s)
		}
	}
	// Steps that read alike may swap places unnoticed.
	captions := func(steps []*step) (all []string) {
		for _, s := range steps {
			all = append(all, s.link()+" "+s.lines[0].key)
		}
		return all
	}
	found := map[*step]bool{}
	for _, now := range sequences {
		before := slices.SortedFunc(slices.Values(now), func(a, b *step) int { return a.partner.Seq - b.partner.Seq })
		for _, d := range lcs.DiffLines(captions(before), captions(now)) {
			for _, s := range now[d.ReplStart:d.ReplEnd] {
				found[s] = true
			}
		}
	}
	return found
}
