package mutants

import (
	"slices"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/rules"
)

func TestEveryRuleHasAFault(t *testing.T) {
	for _, r := range rules.All() {
		if !slices.ContainsFunc(Faults(), func(f Fault) bool { return f.Rule == r.ID }) {
			t.Errorf("no fault breaks %s", r.ID)
		}
	}
}

func TestEveryFaultStillApplies(t *testing.T) {
	for _, f := range Faults() {
		if _, err := f.apply("../../.."); err != nil {
			t.Errorf("%s, %s: %v", f.Rule, f.Name, err)
		}
	}
}

func TestAFaultThatIsAmbiguousOrGoneIsAnError(t *testing.T) {
	for _, old := range []string{"func ", "no such text"} {
		NewWithT(t).Expect(Fault{File: "internal/dev/mutants/plant.go", Old: old}.apply("../../..")).Error().To(MatchError(ContainSubstring("no longer applies")))
	}
}
