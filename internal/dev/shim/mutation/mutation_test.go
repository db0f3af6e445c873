package mutation

import (
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/dev/shim"
	"github.com/sosbed/sosbed/internal/results"
)

func TestEachWayToBeWrongFailsTheRun(t *testing.T) {
	var out strings.Builder
	r := &run{Options: Options{Out: &out, Specs: results.Selection{Label: PCSCFSpecs}}, mutants: map[shim.Mutant]*mutant{}, cost: map[string]float64{}}
	r.record(verdict{trial: trial{spec: "a spec"}, fired: []shim.Mutant{
		"p: m: fatal", "p: m: fatal but listed", "p: m: harmless", "p: m: harmless and listed", "p: m: idle",
	}})
	for waiting := r.together(); len(waiting) > 0; waiting = waiting[1:] {
		v := verdict{trial: waiting[0], Outcome: results.Outcome{Status: results.Passed}}
		if !r.wanted(&v.trial) {
			continue
		}
		v.fired = slices.DeleteFunc(slices.Clone(v.mutants), func(m shim.Mutant) bool { return m == "p: m: idle" })
		if slices.ContainsFunc(v.fired, func(m shim.Mutant) bool { return strings.Contains(string(m), "fatal") }) {
			v.Status = results.Failed
		}
		waiting = append(waiting, r.judge(v)...)
	}

	if r.report(excuses{because("it is free to", "p", "m", ".* listed"), because("it was free to", "p", "m", "gone")}) {
		t.Error("the run is good")
	}
	for _, line := range []string{
		"NOW CAUGHT   p: m: fatal but listed  [a spec]", "SURVIVED     p: m: harmless  [1 specs", "NEVER FIRED  p: m: idle",
		"UNUSED       ", "5 mutants: 1 caught, 1 legal, 4 problems",
	} {
		if !strings.Contains(out.String(), line) {
			t.Errorf("%q is missing from:\n%s", line, &out)
		}
	}
}
