//go:build interop

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestGoTestNeverRepeatsAPassOfAnOutsidePCSCF(t *testing.T) {
	profile := filepath.Join(t.TempDir(), "profile.yaml")
	must(t, os.WriteFile(profile, fmt.Appendf(nil, "version: 1\nname: ours\ncommand: [%q, node, pcscf]\npolicy: [numbers]\n", sosbed(t)), 0o644))
	for range 2 {
		cmd := command(t, "go", "test", "-C", "../examples/team", "-v", "./...")
		cmd.Env = append(os.Environ(), "SOSBED_RUNTIME=local", "SOSBED_PCSCF="+profile)
		output, err := cmd.CombinedOutput()
		if err != nil || strings.Contains(string(output), "(cached)") {
			t.Fatalf("the spec did not run and pass: %v\n%s", err, output)
		}
		wantText(t, string(output), "Ran 1 of 1")
	}
}
