//go:build interop

package interop

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

// setUp is how a Kamailio is configured, which sosbed learns only from the plan.
type setUp struct {
	policy pcscf.Config
	// ecscfs is a shell word for the E-CSCFs that it tries.
	ecscfs string
}

var operators = []struct {
	plan string
	// fault spoils the set-up, and shownBy picks specs of which one must then fail with the text.
	fault         func(*setUp)
	shownBy, text string
}{
	{"austria", func(s *setUp) { delete(s.policy.Numbers, "140") }, "keeps to its plan", "tel:140"},
	{"united-states", func(s *setUp) { s.policy.PLMN = "310-41" }, "^A roamer who dials 110", "pcscf.roaming-380"},
	{"italy", func(s *setUp) { s.ecscfs = "${SOSBED_ECSCF%,*}" }, "gets a 380 after 480 and 480$", "ecscf3"},
}

// planSample has a spec for each way in which a plan changes one.
const planSample = "--focus=keeps to its plan|^A roamer who dials 110|gets a 380 after 480 and (480|302)$|other E-CSCF after a 480$|" +
	"for a phone that prefers (another|its tel)|three-digit MNC|^A phone that dials 112|in its Contact for tel|" +
	"in the Request-URI tel:1.* and forwards|a call to tel:(11|1120)$"

func TestKamailioPassesOnOperatorsPlans(t *testing.T) {
	choice, least := []string{"--label=!tcp && !ipv6", planSample}, 15
	if everySpec {
		choice, least = []string{`--label=headline || /^pcscf\./`}, 300
	}
	for _, operator := range operators {
		t.Run(operator.plan, func(t *testing.T) {
			r := run(t, onPlan(t, operator.plan, func(*setUp) {}), append(choice, "--runtime=local")...).results(t, 0)
			if passed := r.Count(results.Passed); passed < least {
				t.Errorf("%d specs passed, and at least %d should have run", passed, least)
			}
			t.Logf("%d passed, %d unsupported", r.Count(results.Passed), r.Count(results.Unsupported))
		})
	}
}

func TestFaultsOnOperatorsPlansAreCaught(t *testing.T) {
	for _, operator := range operators {
		t.Run(operator.plan, func(t *testing.T) {
			o := run(t, onPlan(t, operator.plan, operator.fault), "--runtime=local", "--workers=1", "--fail-fast", "--label=!tcp && !ipv6", "--focus="+operator.shownBy)
			if !slices.ContainsFunc(o.results(t, 1).Specs, func(s results.Spec) bool {
				return s.Status == results.Failed && strings.Contains(s.Message, operator.text)
			}) {
				t.Errorf("no failure shows %s:\n%s", operator.text, o.output)
			}
		})
	}
}

// onPlan writes the profile of a Kamailio that is set up on one of the example plans, and reads no policy from sosbed.
func onPlan(t *testing.T, name string, change func(*setUp)) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("../examples/plans", name+".yaml"))
	must(t, err)
	script, err := filepath.Abs(filepath.Join(kamailioDir, "start"))
	must(t, err)
	operator, err := plan.Load(path)
	must(t, err)
	s := setUp{policy: operator.Policy, ecscfs: "$SOSBED_ECSCF"}
	change(&s)
	policy, err := json.Marshal(s.policy)
	must(t, err)
	return writeProfile(t, "plan: "+path, "ipv6: true", "unsupported: [pcscf.resources-denied]",
		commandLine("sh", "-c", `SOSBED_POLICY=$1 SOSBED_ECSCF=`+s.ecscfs+` exec "$0"`, script, writeFile(t, t.TempDir(), "policy.json", string(policy))))
}
