// Package mutants plants realistic faults in the nodes and checks that the
// specs of the broken rule catch each. The faults exist only in a build overlay.
package mutants

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
)

// Fault is one edit of the source that breaks a rule.
type Fault struct {
	Rule rules.ID
	Name string
	// File is relative to the module's root. Old must stand in it exactly once.
	File, Old, New string
}

// apply returns the file's source with the fault in it.
func (f Fault) apply(root string) ([]byte, error) {
	source, err := os.ReadFile(filepath.Join(root, f.File))
	if err != nil {
		return nil, err
	}
	if n := strings.Count(string(source), f.Old); n != 1 {
		return nil, fmt.Errorf("it no longer applies: %q stands %d times in %s", f.Old, n, f.File)
	}
	return []byte(strings.Replace(string(source), f.Old, f.New, 1)), nil
}

// Build builds the nodes with the fault in them, in dir, and returns the
// program, for SOSBED_NODE_BINARY. Root is the module's absolute path.
func (f Fault) Build(ctx context.Context, root, dir string) (string, error) {
	source, err := f.apply(root)
	if err != nil {
		return "", err
	}
	faulty, overlay, program := filepath.Join(dir, "faulty.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "node")
	replace, err := json.Marshal(struct{ Replace map[string]string }{map[string]string{filepath.Join(root, f.File): faulty}})
	if err != nil {
		return "", err
	}
	if err := errors.Join(os.WriteFile(faulty, source, 0o644), os.WriteFile(overlay, replace, 0o644)); err != nil {
		return "", err
	}
	if err := goBuild(ctx, root, program, "-overlay", overlay, "./internal/lab/sosbed-node"); err != nil {
		return "", fmt.Errorf("it does not compile: %w", err)
	}
	return program, nil
}

func goBuild(ctx context.Context, root, program string, args ...string) error {
	cmd := exec.CommandContext(ctx, "go", append([]string{"build", "-ldflags=-s -w", "-o", program}, args...)...)
	cmd.Dir = root
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
}
