package profile

import (
	"cmp"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
)

// read parses a profile, and says so if it has been given something else.
func read(path string) (yamlfile.Node, error) {
	root, err := yamlfile.Read(path)
	if err = cmp.Or(err, root.CheckVersion(Version)); err == nil {
		if root.Get("steps").Kind != yamlfile.Absent {
			return root, fmt.Errorf("%s is a scenario and not a P-CSCF's profile; it goes after sosbed run", path)
		}
		return root, checkNoPlan(root)
	}
	if _, notAddress := netip.ParseAddrPort(path); notAddress == nil {
		return root, fmt.Errorf(`%s is an address and not a profile; write a profile with "address: %[1]s"`, path)
	}
	if info, _ := os.Stat(path); info != nil && info.IsDir() {
		return root, fmt.Errorf("%s is a folder; name the profile in it, such as %s", path, filepath.Join(path, "profile.yaml"))
	}
	if !slices.Contains([]string{".yaml", ".yml", ".json"}, filepath.Ext(path)) {
		err = fmt.Errorf("%w; a profile is a YAML file that says how to start the P-CSCF", err)
	}
	return root, err
}

// checkNoPlan reports a key that belongs in the operator's plan.
func checkNoPlan(root yamlfile.Node) error {
	for _, entry := range root.Entries {
		if key := entry.Key.Text; slices.Contains(plan.Keys(), key) {
			return entry.Key.Errorf(`%s is a key of the operator's plan and not of a profile; a profile names its plan with "plan: FILE"`, key)
		}
	}
	return nil
}
