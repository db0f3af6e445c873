// Package scenario reads, writes and runs scenario files. A scenario is data
// for the same testbed calls that a Go spec makes. The file is described in
// docs/scenarios.md.
package scenario

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/text/yamlfile"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// version is the newest version of the file that this build reads.
const version = 1

// Label is the Ginkgo label of every scenario.
const Label = "scenario"

// Scenario is one test.
type Scenario struct {
	Name        string
	Description string
	// Rules are the rules that it proves, and Labels any other labels.
	Rules  []testbed.RuleID
	Labels []string
	// Lab is the whole lab, as from [testbed.NewLab]. A file gives it as
	// topologies and settings.
	Lab testbed.Lab
	// Faults are armed before the first step.
	Faults []testbed.Fault
	Steps  []Step
	// Flow is the expected exchange. Without one, the monitors alone judge.
	Flow string
	// Among, if set, has the flow pass over whatever leaves these parties.
	Among []flow.Node
	// Findings are the rules that are broken on purpose.
	Findings []testbed.RuleID

	// Notes are written as comments above the file, and are not read back.
	Notes []string
	// File and Line are where a loaded scenario's name stands.
	File string
	Line int
	// Warnings name what a loaded file says to no effect.
	Warnings []string

	linesBeforeFlow int
	settings        yamlfile.Node // as a file gave them
}

// Option sets up the scenario's lab, for [testbed.Run] or [testbed.Start].
// On an operator's plan, its topologies and settings go on top of that plan.
func (s *Scenario) Option() testbed.Option {
	return func(l *testbed.Lab) {
		if !l.HasPlan() {
			*l = s.Lab
			return
		}
		testbed.AsPlanned(l)
		names, changes := describe(s.Lab)
		for _, t := range topologies {
			if slices.Contains(names, t.name) {
				t.apply(l)
			}
		}
		// Both have been decoded into a lab before. The file may also have stated a value of the lab plan.
		_, _ = yamlfile.Decode(changes, l), yamlfile.Decode(s.settings, l)
	}
}

// Drive arms the faults, takes the steps and returns how the trace differs
// from the expected flow, if it does.
func (s *Scenario) Drive(ctx context.Context, bed *testbed.Bed) error {
	bed.ExpectFinding(s.Findings...)
	bed.Inject(s.Faults...)
	for _, step := range s.Steps {
		if err := step.take(ctx, bed); err != nil {
			return err
		}
	}
	if s.Flow == "" {
		return nil
	}
	// Blank lines make the line numbers in a failure those of the file.
	matcher, trace := flow.Match(strings.Repeat("\n", s.linesBeforeFlow)+s.Flow), bed.Trace(ctx)
	for i, e := range trace {
		if len(s.Among) > 0 && (!slices.Contains(s.Among, e.From) || !slices.Contains(s.Among, e.To)) {
			trace[i].Background = true
		}
	}
	if same, err := matcher.Match(trace); same || err != nil {
		return err
	}
	return errors.New(matcher.FailureMessage(trace))
}

// Run runs the scenario outside Ginkgo. The error is what would have failed its spec.
func (s *Scenario) Run(ctx context.Context) (testbed.Result, error) {
	var differs error
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) { differs = s.Drive(ctx, bed) }, s.Option())
	return result, errors.Join(differs, err)
}

// Declare registers the scenario as a Ginkgo spec.
func (s *Scenario) Declare() {
	labels := slices.Concat([]string{Label}, setting.Names(s.Rules...), s.Labels)
	place := types.CodeLocation{FileName: display.Line(s.File), LineNumber: s.Line}
	ginkgo.It(s.Name, ginkgo.Label(labels...), place, func(ctx ginkgo.SpecContext) {
		if err := s.Drive(ctx, testbed.Start(ctx, s.Option())); err != nil {
			ginkgo.Fail(display.Block(err.Error()))
		}
	})
}
