//go:build interop

package interop

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/sosbed/sosbed/internal/dev/kamailio"
	"github.com/sosbed/sosbed/internal/results"
)

// capturedIn narrows the specs further than shownBy, since any one that fails will do as the capture.
var capturedIn = map[string]string{
	"no-failover-on-480":                "tries the other E-CSCF after a 480$",
	"no-failover-on-3xx":                "tries the other E-CSCF after a 302$",
	"380-for-a-urn":                     " 486$",
	"no-380-when-exhausted":             "after a failover, a call to a number ends in 380 on 480$",
	"sip-numbers-missed":                "Request-URI sip:110@",
	"ordinary-call-on-sos-registration": "blocks an ordinary call$",
	"urn-lost-in-failover":              "anonymous UE is complete at the second E-CSCF, for a number after a redirection$",
	"relay-freed-at-the-answer":         "with text registers for emergency, then calls",
	"roamer-forwarded":                  "^A roamer who dials 110 through its home P-CSCF gets a 380 and",
}

// configuration is a sound P-CSCF with the faults that are planted in it, one at a time.
type configuration struct {
	name string
	kamailio.Variant
	backToBack bool
	faults     []kamailio.Fault
}

func (c configuration) profile(t *testing.T, faults ...kamailio.Fault) string {
	t.Helper()
	if c.Faults = faults; c.backToBack {
		return behindShim(t, write(t, c.Variant), allHabits)
	}
	return write(t, c.Variant)
}

func configurations() []configuration {
	every := slices.Concat(kamailio.Faults(), kamailio.SubtleFaults())
	named := func(names ...string) []kamailio.Fault {
		return slices.DeleteFunc(slices.Clone(every), func(f kamailio.Fault) bool { return !slices.Contains(names, f.Name) })
	}
	hidden := kamailio.Variant{Ways: []kamailio.Way{kamailio.TopohCallID}}
	if !everySpec {
		return []configuration{
			{"plain", kamailio.Variant{}, false, named("prack-refused", "privacy-stripped", "psap-reinvite-refused", "psap-info-refused", "urn-lost-in-failover")},
			{"hidden-topology", hidden, false, named("failover-on-486")},
			{"back-to-back", kamailio.Variant{}, true, named("sub-service-lost")},
		}
	}
	all := []configuration{
		{"plain", kamailio.Variant{}, false, every},
		{"hidden-topology", hidden, false, every},
		{"back-to-back", kamailio.Variant{}, true, faultsBehindShim()},
	}
	for _, p := range peers() {
		if c := (configuration{p.Name(), p.Variant, false, named(p.fault)}); p.IMS {
			// With Rx each capture would also show the missing Service-URN, and the profile would disclaim its scenario.
			c.NoRx = true
			c.faults = append(c.faults, kamailio.IMSFaults()...)
			all = append(all, c)
		} else if p.Name() != hidden.Name() {
			all = append(all, c)
		}
	}
	return all
}

// TestReproducedScenariosBite takes each fault from a capture to a scenario, which
// must fail on the faulty P-CSCF and pass on the same one without the fault.
func TestReproducedScenariosBite(t *testing.T) {
	for _, c := range configurations() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			scenarios := t.TempDir()
			t.Run("faulty", func(t *testing.T) {
				for _, fault := range c.faults {
					t.Run(fault.Name, func(t *testing.T) {
						t.Parallel()
						wantReproduced(t, c.profile(t, fault), fault, filepath.Join(scenarios, fault.Name+".yaml"))
					})
				}
			})
			run(t, c.profile(t), scenarios, "--runtime=local", "--workers=1").wantAllPassed(t)
		})
	}
}

func wantReproduced(t *testing.T, faulty string, fault kamailio.Fault, file string) {
	t.Helper()
	o := run(t, faulty, "--runtime=local", "--workers=1", "--fail-fast", "--label="+string(fault.Rule)+" && !tcp && !ipv6", "--focus="+cmp.Or(capturedIn[fault.Name], shownBy[fault.Name]))
	specs := o.results(t, 1).Specs
	failed := slices.IndexFunc(specs, func(s results.Spec) bool { return s.Status == results.Failed })
	if failed < 0 {
		t.Fatalf("no spec of %s gave a verdict:\n%s", fault.Rule, o.output)
	}
	// What an engineer would tell both commands: the operator's network and list, and that the capture has every link.
	input := []string{filepath.Join(o.dir, specs[failed].Pcap), "--complete", "--plmn=001-01", "--emergency-numbers=112,911,110=police,118=fire"}

	found, _ := command(t, sosbed(t), append([]string{"check"}, input...)...).CombinedOutput() // a violation is status 1
	if !regexp.MustCompile(`(violation|warning) ` + regexp.QuoteMeta(string(fault.Rule)) + " ").Match(found) {
		t.Errorf("check does not name %s in %q:\n%s", fault.Rule, specs[failed].Name, found)
	}
	said, err := command(t, sosbed(t), append([]string{"reproduce", "--story=all", "-o", file}, input...)...).CombinedOutput()
	text, _ := os.ReadFile(file) // for the failure's sake
	if err != nil {
		t.Fatalf("reproduce: %v\n%s%s%s", err, said, text, found)
	}
	o = run(t, faulty, file, "--runtime=local")
	if r, err := results.Load(o.dir); err != nil || r.Count(results.Failed) != 1 {
		t.Errorf("the scenario for %q does not fail on the faulty P-CSCF:\n%s%s", specs[failed].Name, o.output, text)
	}
}
