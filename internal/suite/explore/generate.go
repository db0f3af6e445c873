// Package explore generates scenarios from a seed, has the rule monitors judge
// them, and shrinks each failure to a scenario file.
//
// The generator does not know what should come of a scenario. It takes care
// only that each step can be taken and that the flow ends, mostly at once.
package explore

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sosbed/sosbed/internal/lab/plan"

	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
)

// runsPerPolicy is how long an outside P-CSCF keeps its policy: each change restarts it.
const runsPerPolicy = 40

// generator builds one scenario.
type generator struct {
	*scenario.Scenario
	random  *rand.Rand
	profile *profile.Profile // nil for our own P-CSCF
	plan    *plan.Plan       // nil for the lab plan
}

// generate returns a run of a seed, counted from 1. It depends on its arguments alone.
func generate(seed int64, run int, p *profile.Profile, operator *plan.Plan) *scenario.Scenario {
	g := generator{
		Scenario: &scenario.Scenario{Name: fmt.Sprintf("Run %d of seed %d", run, seed), Lab: testbed.NewLab()},
		profile:  p, plan: operator,
	}
	if operator != nil {
		g.startFromPlan()
		defer g.endOnPlan()
	}
	policy := run
	if p != nil {
		policy = (run - 1) / runsPerPolicy
	}
	g.random = source(seed, "policy", policy)
	g.policy()
	g.random = source(seed, "text", run)
	withText := g.makesTextCall()
	g.random = source(seed, "update of an MSD", run)
	withUpdate := g.chance(2, eCallRules...) && g.servesAll()
	g.random = source(seed, "plot", run) // another label would change what each seed generates
	if g.transport(); withText {
		g.textCall()
		return g.Scenario
	}
	if withUpdate {
		g.updatedECall()
		return g.Scenario
	}
	g.steps()
	g.random = source(seed, "ecall", run)
	g.eCalls()
	return g.Scenario
}

// source gives each use its own stream, unrelated to those of neighbouring runs and seeds.
func source(seed int64, use string, n int) *rand.Rand {
	return rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%d %s %d", seed, use, n))))
}

// chance is true in that many of a hundred cases, and never if the P-CSCF does
// not claim one of the rules.
func (g generator) chance(percent int, needs ...rules.ID) bool {
	return g.random.IntN(100) < percent && g.claims(needs...)
}

func (g generator) claims(needs ...rules.ID) bool {
	return g.profile == nil || !slices.ContainsFunc(needs, g.profile.Disclaims)
}

// pick returns one of the values. One that is given twice is twice as likely.
func pick[T any](g generator, values ...T) T { return values[g.random.IntN(len(values))] }

// vary now and then gives a setting one of the values.
func vary[T any](g generator, percent int, setting *T, values ...T) {
	if g.chance(percent) {
		*setting = pick(g, values...)
	}
}

func (g generator) step(steps ...scenario.Step) { g.Steps = append(g.Steps, steps...) }

func (g generator) fault(faults ...testbed.Fault) { g.Faults = append(g.Faults, faults...) }
