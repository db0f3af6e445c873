package reproduce

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/field/story"
	"github.com/sosbed/sosbed/internal/rules"
)

const (
	// fewStories is the most that one phone's capture may hold to be taken whole unasked.
	fewStories = 6
	// maxStories keeps a scenario readable, and its lab quick.
	maxStories = 20
)

// choose returns the numbers of the stories to reproduce, from 1.
func choose(a *story.Account, asked []string) ([]int, error) {
	if len(asked) > 0 {
		return parseChoice(asked, len(a.Stories))
	}
	fromPhones := numbersOf(a, func(s story.Story) bool { return rules.RoleOf(s.Origin) == rules.UE && s.Kind != story.Other })
	onePhone := !slices.ContainsFunc(fromPhones, func(n int) bool { return a.Stories[n-1].Origin != a.Stories[fromPhones[0]-1].Origin })
	if onePhone && len(fromPhones) <= fewStories {
		return numbersOf(a, func(story.Story) bool { return true }), nil
	}
	calls := numbersOf(a, func(s story.Story) bool { return s.Kind == story.Call })
	faulty := numbersOf(a, func(s story.Story) bool { return len(violations(s)) > 0 })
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
	return nil, tooMany(a, fromPhones, "registrations")
}

func numbersOf(a *story.Account, test func(story.Story) bool) (numbers []int) {
	for i, s := range a.Stories {
		if test(s) {
			numbers = append(numbers, i+1)
		}
	}
	return numbers
}

func violations(s story.Story) (ids []string) {
	for _, f := range s.Findings {
		if f.Severity == rules.Violation && !slices.Contains(ids, string(f.Rule)) {
			ids = append(ids, string(f.Rule))
		}
	}
	return ids
}

func parseChoice(asked []string, stories int) (numbers []int, err error) {
	for _, text := range asked {
		switch n, err := strconv.Atoi(strings.TrimSpace(text)); {
		case text == "all":
			for i := range stories {
				numbers = append(numbers, i+1)
			}
		case err != nil || n < 1 || n > stories:
			return nil, fmt.Errorf(`there is no story %q; --story takes 1 to %d, or "all"`, text, stories)
		default:
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	if numbers = slices.Compact(numbers); len(numbers) > maxStories {
		return nil, fmt.Errorf("%d stories are chosen; the limit for one scenario is %d", len(numbers), maxStories)
	}
	return numbers, nil
}

func tooMany(a *story.Account, numbers []int, what string) error {
	var b strings.Builder
	fmt.Fprintf(&b, "the capture has %d %s; choose with --story N, or narrow it with --call-id, --subscriber or --number", len(numbers), what)
	for _, n := range numbers[:min(len(numbers), maxStories)] {
		s := a.Stories[n-1]
		fmt.Fprintf(&b, "\n  story %d: %.80s to %.80s", n, s.Subscriber, s.Target)
		if ids := violations(s); len(ids) > 0 {
			b.WriteString(", breaks " + strings.Join(ids, ", "))
		}
	}
	if len(numbers) > maxStories {
		fmt.Fprintf(&b, "\n  and %d more, which sosbed check shows", len(numbers)-maxStories)
	}
	return errors.New(b.String())
}
