package rules_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestRoleOf(t *testing.T) {
	for node, want := range map[flow.Node]rules.Role{
		"ue": rules.UE, "ue12": rules.UE, "vpcscf": rules.PCSCF, "ecscf2": rules.ECSCF, "vpsap": rules.PSAP, "user": rules.Other, "": rules.Other,
	} {
		if got := rules.RoleOf(node); got != want {
			t.Errorf("RoleOf(%q) = %q, want %q", node, got, want)
		}
	}
}

func TestAFindingNamesCulpritValueAndProof(t *testing.T) {
	got := rules.Check(play(sent110+refuses("ecscf1", "486")+tellsUE("486")), example{}.givens())
	want := []rules.Finding{{
		Rule: "pcscf.error-380", Clause: "TS 24.229 5.2.10.4", Severity: rules.Violation, Culprit: "pcscf",
		Text: "486 from ecscf1 for the call to tel:110 must become a 380, and the UE got 486 [486 Reason]",
		Seqs: []int{9, 11, 13}, Frames: []int{90, 110, 130},
	}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestPolicyBindsOnlyOurOwnNodes(t *testing.T) {
	outside := example{given: func(l *lab) { l.Own = nil }}
	got := rules.Check(play(sentURN+bothRefuse+tellsUE("500")), outside.givens())
	if len(got) != 1 || got[0].Rule != "pcscf.exhausted-urn" || got[0].Severity != rules.Warning {
		t.Errorf("got %+v, want one warning", got)
	}
}

func TestTextFromTheWireIsHarmless(t *testing.T) {
	script := plant(t, roamer, "term@", "\x1b[2J"+strings.Repeat("x", 5000)+"@")
	got := rules.Check(play(script), example{}.givens())
	if len(got) != 1 || strings.Contains(got[0].Text, "\x1b") || len(got[0].Text) > 500 {
		t.Errorf("got %+v", got)
	}
}

// FuzzCheck damages one message of an example, and drops another.
func FuzzCheck(f *testing.F) {
	all := examples()
	for i, s := range all {
		trace := play(s.script)
		at := slices.IndexFunc(trace, func(e flow.Entry) bool { return strings.HasPrefix(e.Summary(), "INVITE") })
		f.Add(uint(i), uint(max(at, 0)), uint(i), trace[max(at, 0)].Raw)
	}
	f.Fuzz(func(t *testing.T, which, damaged, dropped uint, raw []byte) {
		s := all[which%uint(len(all))]
		trace := play(s.script)
		trace[damaged%uint(len(trace))].Raw = raw
		at := int(dropped % uint(len(trace)))
		trace = slices.Delete(trace, at, at+1)
		for _, finding := range slices.Concat(rules.Check(trace, s.givens()), rules.Check(trace, rules.Given{})) {
			if finding.Culprit == "" || len(finding.Seqs) == 0 || strings.Contains(finding.Text, "%!") && !strings.Contains(string(raw), "%!") {
				t.Errorf("ill-formed finding %+v", finding)
			}
		}
	})
}

// BenchmarkCheck shows that the time for an entry does not grow with the trace.
func BenchmarkCheck(b *testing.B) {
	for name, calls := range map[string]int{"40 calls": 40, "400 calls": 400} {
		trace := play(registered + strings.Repeat(dials("110")+invites("ue", "tel:110")+rejected110+emergencyCall(police), calls))
		given := example{given: rejecting}.givens()
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				rules.Check(trace, given)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(trace)), "ns/entry")
		})
	}
}

// A faulty node may leave out or reorder anything, and must still get a verdict.
func TestAnyDisorderYieldsWellFormedFindings(t *testing.T) {
	for _, s := range examples() {
		trace, given := play(s.script), s.givens()
		for i := 1; i < len(trace); i++ {
			gap, swapped := slices.Delete(slices.Clone(trace), i-1, i), slices.Clone(trace)
			swapped[i-1], swapped[i] = swapped[i], swapped[i-1]
			for _, f := range slices.Concat(rules.Check(gap, given), rules.Check(swapped, given), rules.Check(gap, rules.Given{})) {
				if f.Culprit == "" || strings.Contains(f.Text, "%!") {
					t.Fatalf("%s: ill-formed finding %+v", s.name, f)
				}
			}
		}
	}
}
