package reproduce

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/rules"
)

const (
	// fewSessions is the most that one UE's capture may hold to be taken whole unasked.
	fewSessions = 6
	// maxSessions keeps a scenario readable, and its lab quick.
	maxSessions = 20
)

// choose returns the numbers of the sessions to reproduce, from 1.
func choose(a *analysis.Analysis, asked []string) ([]int, error) {
	if len(asked) > 0 {
		return parseChoice(asked, len(a.Sessions))
	}
	fromUEs := numbersOf(a, func(s analysis.Session) bool { return rules.RoleOf(s.Origin) == rules.UE && s.Kind != analysis.Other })
	oneUE := !slices.ContainsFunc(fromUEs, func(n int) bool { return a.Sessions[n-1].Origin != a.Sessions[fromUEs[0]-1].Origin })
	if oneUE && len(fromUEs) <= fewSessions {
		return numbersOf(a, func(analysis.Session) bool { return true }), nil
	}
	calls := numbersOf(a, func(s analysis.Session) bool { return s.Kind == analysis.Call })
	faulty := numbersOf(a, func(s analysis.Session) bool { return len(violations(s)) > 0 })
	switch {
	case len(faulty) == 1:
		return faulty, nil
	case len(faulty) > 1:
		return nil, tooMany(a, faulty, "stories with a violation")
	case len(calls) == 1:
		return calls, nil
	case len(calls) > 1:
		return nil, tooMany(a, calls, "calls")
	}
	return nil, tooMany(a, fromUEs, "registrations")
}

func numbersOf(a *analysis.Analysis, test func(analysis.Session) bool) (numbers []int) {
	for i, s := range a.Sessions {
		if test(s) {
			numbers = append(numbers, i+1)
		}
	}
	return numbers
}

func violations(s analysis.Session) (ids []string) {
	for _, f := range s.Findings {
		if f.Severity == rules.Violation && !slices.Contains(ids, string(f.Rule)) {
			ids = append(ids, string(f.Rule))
		}
	}
	return ids
}

func parseChoice(asked []string, sessions int) (numbers []int, err error) {
	for _, text := range asked {
		switch n, err := strconv.Atoi(strings.TrimSpace(text)); {
		case text == "all":
			for i := range sessions {
				numbers = append(numbers, i+1)
			}
		case err != nil || n < 1 || n > sessions:
			return nil, fmt.Errorf(`there is no story %q; --story takes 1 to %d, or "all"`, text, sessions)
		default:
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	if numbers = slices.Compact(numbers); len(numbers) > maxSessions {
		return nil, fmt.Errorf("%d stories are chosen; the limit for one scenario is %d", len(numbers), maxSessions)
	}
	return numbers, nil
}

func tooMany(a *analysis.Analysis, numbers []int, what string) error {
	var b strings.Builder
	fmt.Fprintf(&b, "the capture has %d %s; choose with --story N, or narrow it with --call-id, --subscriber or --number", len(numbers), what)
	for _, n := range numbers[:min(len(numbers), maxSessions)] {
		s := a.Sessions[n-1]
		fmt.Fprintf(&b, "\n  story %d: %.80s to %.80s", n, s.Subscriber, s.Target)
		if ids := violations(s); len(ids) > 0 {
			b.WriteString(", breaks " + strings.Join(ids, ", "))
		}
	}
	if len(numbers) > maxSessions {
		fmt.Fprintf(&b, "\n  and %d more, which sosbed check shows", len(numbers)-maxSessions)
	}
	return errors.New(b.String())
}
