package explore

import (
	"reflect"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
)

// shrink simplifies a scenario for as long as it still fails. It returns one
// that no single change makes simpler.
func shrink(s scenario.Scenario, fails func(scenario.Scenario) bool) scenario.Scenario {
	for shrunk := true; shrunk; {
		shrunk = false
		for _, simpler := range []func(scenario.Scenario) []scenario.Scenario{fewerFaults, fewerSettings, fewerSteps, plainerSteps} {
			// After a success the same place holds the next change to try.
			for i, candidates := 0, simpler(s); i < len(candidates); {
				if _, err := candidates[i].Marshal(); err != nil || !fails(candidates[i]) {
					i++
					continue
				}
				s, shrunk = candidates[i], true
				candidates = simpler(s)
			}
		}
	}
	return s
}

func without[T any](all []T, i int) []T { return slices.Concat(all[:i], all[i+1:]) }

func fewerFaults(s scenario.Scenario) (simpler []scenario.Scenario) {
	for i := range s.Faults {
		candidate := s
		candidate.Faults = without(s.Faults, i)
		simpler = append(simpler, candidate)
	}
	return simpler
}

func fewerSteps(s scenario.Scenario) (simpler []scenario.Scenario) {
	for i := range slices.Backward(s.Steps) {
		candidate := s
		candidate.Steps = without(s.Steps, i)
		simpler = append(simpler, candidate)
	}
	return simpler
}

// fewerSettings puts the lab plan back: in a whole node first, then in each of its settings.
func fewerSettings(s scenario.Scenario) (simpler []scenario.Scenario) {
	plan, lab := reflect.ValueOf(testbed.NewLab()), reflect.ValueOf(s.Lab)
	var visit func(parent []int, of reflect.Type)
	visit = func(parent []int, of reflect.Type) {
		for field := range of.Fields() {
			path := slices.Concat(parent, field.Index)
			if !field.IsExported() || reflect.DeepEqual(plan.FieldByIndex(path).Interface(), lab.FieldByIndex(path).Interface()) {
				continue
			}
			candidate := s
			reflect.ValueOf(&candidate.Lab).Elem().FieldByIndex(path).Set(plan.FieldByIndex(path))
			if simpler = append(simpler, candidate); field.Type.Kind() == reflect.Struct {
				visit(path, field.Type)
			}
		}
	}
	visit(nil, plan.Type())
	return simpler
}

// plainerSteps takes away a step's pace, or a part of its literal request.
func plainerSteps(s scenario.Scenario) (simpler []scenario.Scenario) {
	for i, step := range s.Steps {
		change := func(edit func(*scenario.Step)) {
			candidate := s
			candidate.Steps = slices.Clone(s.Steps)
			edit(&candidate.Steps[i])
			simpler = append(simpler, candidate)
		}
		if step.Until != "" || step.NoWait {
			change(func(step *scenario.Step) { step.Until, step.NoWait = "", false })
		}
		if stops := strings.Split(step.Until, "\n"); len(stops) > 1 {
			for _, stop := range stops {
				change(func(step *scenario.Step) { step.Until = stop })
			}
		}
		if step.Verb == scenario.Send {
			for _, text := range shorterRequests(step.Text) {
				change(func(step *scenario.Step) { step.Text = text })
			}
		}
	}
	return simpler
}

// shorterRequests leaves out one header each. The body goes with its Content-Type.
func shorterRequests(request string) (shorter []string) {
	head, body, hasBody := strings.Cut(request, "\n\n")
	lines := strings.Split(strings.TrimSuffix(head, "\n"), "\n")
	for i := 1; i < len(lines); i++ {
		text := strings.Join(without(lines, i), "\n") + "\n"
		if hasBody && !strings.HasPrefix(lines[i], "Content-Type:") {
			text += "\n" + body
		}
		shorter = append(shorter, text)
	}
	return shorter
}
