// Package kamailio plants faults in copies of the P-CSCF in docker/kamailio,
// so that tests can show that the suite catches them in a real proxy.
package kamailio

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
)

// Fault is one mistake in the configuration.
type Fault struct {
	Name string
	// Rule labels the specs of which at least one must fail.
	Rule rules.ID

	file, right, wrong string
}

// Plant copies the configuration in the folder source into the empty folder
// dir, with the fault in it, and returns the path of the copy's profile. It
// fails if the configuration has changed so that the fault no longer applies.
func (f Fault) Plant(source, dir string) (string, error) {
	if err := os.CopyFS(dir, os.DirFS(source)); err != nil {
		return "", fmt.Errorf("fault %s: copying %s: %w", f.Name, source, err)
	}
	if err := replace(filepath.Join(dir, f.file), f.right, f.wrong); err != nil {
		return "", fmt.Errorf("fault %s no longer applies: %w", f.Name, err)
	}
	profile := filepath.Join(dir, "profile.yaml")
	return profile, replace(profile, "name: kamailio\n", "name: kamailio-"+f.Name+"\n")
}

func replace(path, from, to string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if n := strings.Count(string(text), from); n != 1 {
		return fmt.Errorf("%s holds %q %d times, not once", filepath.Base(path), from, n)
	}
	return os.WriteFile(path, []byte(strings.Replace(string(text), from, to, 1)), 0o600)
}
