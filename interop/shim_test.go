//go:build interop

package interop

import (
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"testing"

	"github.com/sosbed/sosbed/internal/dev/kamailio"
	"github.com/sosbed/sosbed/internal/dev/shim"
	"github.com/sosbed/sosbed/internal/results"
)

var (
	noHabits  = []string{"-b2b"}
	allHabits = []string{"-b2b", "-habits=all"}
)

var shimBuilt sync.Once

// behindShim returns the profile of a P-CSCF behind the shim.
func behindShim(t *testing.T, inner string, flags []string) string {
	t.Helper()
	program := filepath.Join(scratch, "shim")
	shimBuilt.Do(func() {
		must(t, start(t, command(t, "go", "build", "-ldflags=-s -w", "-o", program, "../internal/dev/cmd/shim"))())
	})
	profile, err := shim.WriteProfile(t.TempDir(), "b2b", inner, append([]string{program}, flags...)...)
	must(t, err)
	return profile
}

func TestBackToBackPasses(t *testing.T) {
	label := "!ipv6 && (pcscf.gruu || pcscf.register || ue.forking || headline && pcscf.failover)"
	if everySpec {
		label = `headline || /^(pcscf|sip|call)\./`
	}
	for name, flags := range map[string][]string{"no habits": noHabits, "all habits": allHabits} {
		t.Run(name, func(t *testing.T) {
			r := run(t, behindShim(t, hostKamailio, flags), "--label="+label, "--runtime=local").results(t, 0)
			t.Logf("%d passed, %d unsupported", r.Count(results.Passed), r.Count(results.Unsupported))
		})
	}
}

// faultsBehindShim leaves out the one fault that changes nothing on the wire, since the shim replaces each Contact.
func faultsBehindShim() []kamailio.Fault {
	return slices.DeleteFunc(kamailio.Faults(), func(f kamailio.Fault) bool { return f.Name == "gruu-not-rewritten" })
}

// The spec that fails is also run without the fault, so that a false alarm cannot count.
func TestFaultsBehindBackToBackAreCaught(t *testing.T) {
	faults := faultsBehindShim()
	if !everySpec {
		names := []string{"380-with-wrong-identity", "sub-service-lost", "self-asserted-identity-passed"}
		faults = slices.DeleteFunc(faults, func(f kamailio.Fault) bool { return !slices.Contains(names, f.Name) })
		if len(faults) != len(names) {
			t.Fatalf("only %d of the faults %q exist", len(faults), names)
		}
	}
	for _, fault := range faults {
		t.Run(fault.Name, func(t *testing.T) {
			faulty := write(t, kamailio.Variant{Faults: []kamailio.Fault{fault}})
			o := run(t, behindShim(t, faulty, allHabits), "--runtime=local", "--workers=2", "--fail-fast", "--label="+string(fault.Rule)+" && !tcp && !ipv6")
			specs := o.results(t, 1).Specs
			failed := slices.IndexFunc(specs, func(s results.Spec) bool { return s.Status == results.Failed })
			if failed < 0 {
				t.Fatalf("no spec of %s gave a verdict:\n%s", fault.Rule, o.output)
			}
			run(t, behindShim(t, hostKamailio, allHabits), "--runtime=local", "--focus=^"+regexp.QuoteMeta(specs[failed].Name)+"$").wantAllPassed(t)
		})
	}
}
