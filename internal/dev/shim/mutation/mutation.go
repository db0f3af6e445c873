// Package mutation has the shim change each thing that a P-CSCF sends, one at a
// time, and finds the changes that no spec notices. The mutants come from what
// crosses the shim in a sound run, so they do not share the specs' blind spots.
package mutation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/dev/shim"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/suite/runner"
)

// PCSCFSpecs picks the specs that a P-CSCF's vendor is told to run. Those over IPv6 and
// the storm have no message that the others lack, and the storm outlasts a hurried flow.
const PCSCFSpecs = `(headline || /^pcscf\./) && !ipv6 && !storm`

// Options say what to run.
type Options struct {
	// Shim is the program, and Profile describes the P-CSCF behind it.
	Shim, Profile string
	// Dir is an empty folder to work in.
	Dir     string
	Workers int
	// Specs picks the specs, and Mutants, unless it is nil, the mutants by name.
	Specs   results.Selection
	Mutants *regexp.Regexp
	// Verbose reports each trial of a single mutant.
	Verbose bool
	Out     io.Writer
}

// mutant is what is known of one.
type mutant struct {
	// specs are those in which the P-CSCF sends the message that it changes.
	specs []string
	fired bool
	// caught is the first trial that failed with it alone.
	caught *verdict
}

type run struct {
	Options
	mutants map[shim.Mutant]*mutant
	cost    map[string]float64 // of each spec, in seconds
	trials  int
	// unexplained are the trials that failed though no mutant fired, or that could not be judged.
	unexplained []verdict
}

// Run reports whether each mutant was caught or is listed as legal, and not both.
func Run(ctx context.Context, o Options) (good bool, err error) {
	began := time.Now()
	r := &run{Options: o, mutants: map[shim.Mutant]*mutant{}, cost: map[string]float64{}}
	if err := r.derive(ctx); err != nil {
		return false, err
	}
	fmt.Fprintf(o.Out, "%d mutants from %d specs after %v\n", len(r.mutants), len(r.cost), time.Since(began).Round(time.Second))
	if err := r.runTrials(ctx, r.singly(), r.wanted, r.judge); err != nil {
		return false, err
	}
	fmt.Fprintf(o.Out, "%d left for all their specs after %v\n", len(r.survivors()), time.Since(began).Round(time.Second))
	if err := r.runTrials(ctx, r.together(), r.wanted, r.judge); err != nil {
		return false, err
	}
	good = r.report(legal)
	fmt.Fprintf(o.Out, "%d runs of a spec in %v\n", r.trials, time.Since(began).Round(time.Second))
	return good, nil
}

// derive runs the specs with no mutant. One that fails anyway would seem to catch them all.
func (r *run) derive(ctx context.Context) error {
	specs, err := runner.Select(r.Specs)
	if err != nil {
		return err
	}
	var trials []trial
	for _, spec := range specs {
		trials = append(trials, trial{spec: spec.Name})
	}
	err = r.runTrials(ctx, trials, func(*trial) bool { return true }, func(v verdict) []trial {
		if v.Status.Bad() {
			v.fired = nil
			r.unexplained = append(r.unexplained, v)
			fmt.Fprintf(r.Out, "left out, as it fails with no mutant: %s: %s\n", v.spec, v.firstLine())
		}
		if v.Status == results.Passed {
			r.record(v)
		}
		return nil
	})
	if err == nil && len(r.mutants) == 0 {
		return errors.New("no spec that passes has a message to which a chosen mutant applies")
	}
	return err
}

func (r *run) record(v verdict) {
	r.cost[v.spec] = v.Seconds
	for _, name := range v.fired {
		if r.Mutants == nil || r.Mutants.MatchString(string(name)) {
			r.mutants[name] = cmp.Or(r.mutants[name], &mutant{})
			r.mutants[name].specs = append(r.mutants[name].specs, v.spec)
		}
	}
}

// singly gives each mutant that should be caught its quickest spec.
func (r *run) singly() (trials []trial) {
	for _, name := range r.survivors() {
		if legal.find(name) != nil {
			continue
		}
		spec := slices.MinFunc(r.mutants[name].specs, func(a, b string) int { return cmp.Compare(r.cost[a], r.cost[b]) })
		trials = append(trials, trial{spec, []shim.Mutant{name}})
	}
	return trials
}

// together gives each spec all the survivors that apply to it, at once.
func (r *run) together() (trials []trial) {
	held := map[string][]shim.Mutant{}
	for _, name := range r.survivors() {
		for _, spec := range r.mutants[name].specs {
			held[spec] = append(held[spec], name)
		}
	}
	for spec, mutants := range held {
		trials = append(trials, trial{spec, mutants})
	}
	return trials
}

func (r *run) survivors() []shim.Mutant {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(r.mutants)), r.isCaught)
}

func (r *run) isCaught(name shim.Mutant) bool { return r.mutants[name].caught != nil }

func (r *run) wanted(t *trial) bool {
	t.mutants = slices.DeleteFunc(slices.Clone(t.mutants), r.isCaught)
	return len(t.mutants) > 0
}

// judge halves a failed trial until one mutant is left. Mutants that were
// kept from firing by the others get a trial without those.
func (r *run) judge(v verdict) (more []trial) {
	for _, name := range v.fired {
		r.mutants[name].fired = true
	}
	unfired := slices.DeleteFunc(slices.Clone(v.mutants), func(name shim.Mutant) bool { return slices.Contains(v.fired, name) })
	if len(unfired) > 0 && len(v.fired) > 0 {
		more = append(more, trial{v.spec, unfired})
	}
	switch half := len(v.fired) / 2; {
	case v.Status == results.Passed:
		if r.Verbose && len(v.mutants) == 1 {
			fmt.Fprintf(r.Out, "missed       %s  [%s, %.1f s]\n", v.mutants[0], v.spec, v.Seconds)
		}
	case len(v.fired) > 1:
		more = append(more, trial{v.spec, v.fired[:half]}, trial{v.spec, v.fired[half:]})
	case len(v.fired) == 1 && v.Status == results.Unsupported: // the spec has seen it, and does not object
	case len(v.fired) == 0 || v.Status != results.Failed:
		r.unexplained = append(r.unexplained, v)
	case !r.isCaught(v.fired[0]):
		r.mutants[v.fired[0]].caught = &v
		if r.Verbose {
			fmt.Fprintf(r.Out, "caught       %s  [%s, %.1f s] %s\n", v.fired[0], v.spec, v.Seconds, v.firstLine())
		}
	}
	return more
}
