//go:build interop

package interop

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/sosbed/sosbed/internal/kamailio"
	"github.com/sosbed/sosbed/internal/results"
)

const kamailioDir = "../docker/kamailio"

var hostKamailio = filepath.Join(kamailioDir, "profile.yaml")

func TestKamailioPassesThePCSCFSpecs(t *testing.T) {
	r := run(t, hostKamailio, "--runtime=local", `--label=headline || /^pcscf\./`).results(t, 0)
	for _, spec := range r.Specs {
		if slices.Contains(spec.Labels, "headline") && spec.Status != results.Passed {
			t.Errorf("%s is %s: %s", spec.Name, spec.Status, spec.Message)
		}
	}
	t.Logf("%d passed, %d unsupported", r.Count(results.Passed), r.Count(results.Unsupported))
}

func TestKamailioWithTheDockerRuntime(t *testing.T) {
	must(t, start(t, command(t, filepath.Join(kamailioDir, "pack-image")))())

	// Specs that need further nodes or kill one would only add the time that containers take.
	t.Run("image", func(t *testing.T) {
		run(t, filepath.Join(kamailioDir, "profile-packed.yaml"), "--runtime=docker", "--label=headline && !tcp && !ipv6",
			"--focus=^The P-CSCF tries the other E-CSCF after a|^An error from the E-CSCF").wantAllPassed(t)
	})
	t.Run("build", func(t *testing.T) {
		profile := writeProfile(t, "build: .", "policy: [numbers]")
		writeFile(t, filepath.Dir(profile), "Dockerfile", "FROM sosbed-kamailio:packed\nLABEL purpose=interop\n")
		run(t, profile, "--runtime=docker", "../examples/scenarios/own-numbers.yaml").wantAllPassed(t)
	})
	t.Run("command", func(t *testing.T) {
		run(t, hostKamailio, "--runtime=docker", oneSpec).wantAllPassed(t)
	})
}

func TestFaultsInKamailioAreCaught(t *testing.T) {
	for _, fault := range kamailio.Faults() {
		t.Run(fault.Name, func(t *testing.T) {
			profile, err := fault.Plant(kamailioDir, t.TempDir())
			must(t, err)
			o := run(t, profile, "--runtime=local", "--workers=2", "--fail-fast", "--label="+string(fault.Rule)+" && !tcp && !ipv6")
			if r := o.results(t, 1); r.Count(results.Failed) == 0 || r.Count(results.Error) > 0 {
				t.Errorf("no spec of %s gave a verdict:\n%s", fault.Rule, o.output)
			}
		})
	}
}
