package mutants

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/results"
)

// Hunter runs sosbed against planted faults.
type Hunter struct {
	root, dir string
	sosbed    string
}

// NewHunter builds sosbed from the module at root. It works in dir.
func NewHunter(ctx context.Context, root, dir string) (*Hunter, error) {
	root, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	h := &Hunter{root: root, dir: dir, sosbed: filepath.Join(dir, "sosbed")}
	return h, goBuild(ctx, root, h.sosbed, "./cmd/sosbed")
}

// Method is a way to look for a fault. It returns what gave the fault away, or
// "" if nothing did.
type Method func(ctx context.Context, f Fault, run Runner) (string, error)

// Runner runs sosbed on the faulty nodes, with --runtime and --out added. It
// reports whether the verdict was bad.
type Runner func(args ...string) (out string, failed bool, err error)

// BySpecs runs the specs of the fault's rule.
func BySpecs(_ context.Context, f Fault, run Runner) (string, error) {
	return lastFailure(run("run", "--label", string(f.Rule), "--fail-fast", "--workers", "2", "--seed", "1"))
}

// lastFailure names a failure in what a [Runner] returned. Of an exploration, the last is its finding.
func lastFailure(out string, failed bool, err error) (string, error) {
	if err != nil || !failed {
		return "", err
	}
	r, err := results.Load(out)
	if err != nil {
		return "", err
	}
	for _, s := range slices.Backward(r.Specs) {
		if s.Status == results.Failed {
			return s.Name, nil
		}
	}
	return "", errors.New("a spec ended in an error, which is no verdict")
}

// CheckSound runs the specs of the faults' rules on the nodes as they are: a
// spec that fails anyway would seem to catch every fault.
func (h *Hunter) CheckSound(ctx context.Context, faults []Fault) error {
	var labels []string
	for _, f := range faults {
		labels = append(labels, string(f.Rule))
	}
	return h.checkSound(ctx, "run", "--fail-fast", "--label", strings.Join(slices.Compact(labels), " || "))
}

func (h *Hunter) checkSound(ctx context.Context, args ...string) error {
	args = slices.Concat(args, []string{"--runtime", "local", "--out", filepath.Join(h.dir, "sound")})
	output, err := exec.CommandContext(ctx, h.sosbed, args...).CombinedOutput()
	if err != nil {
		return fmt.Errorf("sosbed %s does not pass on the sound nodes: %w\n%s", args[0], err, output[max(0, len(output)-6000):])
	}
	return nil
}

// Hunt tries each fault, prints a line for it, and returns how many were caught.
func (h *Hunter) Hunt(ctx context.Context, faults []Fault, method Method, out io.Writer) (caught int) {
	var group errgroup.Group
	var mu sync.Mutex
	group.SetLimit(runtime.NumCPU() + 1)
	for _, f := range faults {
		group.Go(func() error {
			witness, err := h.try(ctx, f, method)
			mu.Lock()
			defer mu.Unlock()
			switch {
			case err != nil:
				fmt.Fprintf(out, "BROKEN    %-28s %s: %v\n", f.Rule, f.Name, err)
			case witness == "":
				fmt.Fprintf(out, "SURVIVED  %-28s %s\n", f.Rule, f.Name)
			default:
				caught++
				fmt.Fprintf(out, "caught    %-28s %s  [%s]\n", f.Rule, f.Name, witness)
			}
			return nil
		})
	}
	_ = group.Wait() // each line above is the error's report
	return caught
}

func (h *Hunter) try(ctx context.Context, f Fault, method Method) (string, error) {
	dir, err := os.MkdirTemp(h.dir, "fault-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	program, err := f.Build(ctx, h.root, dir)
	if err != nil {
		return "", err
	}
	return method(ctx, f, func(args ...string) (string, bool, error) {
		out := filepath.Join(dir, "out")
		cmd := exec.CommandContext(ctx, h.sosbed, append(args, "--runtime", "local", "--out", out)...)
		cmd.Env = append(os.Environ(), proc.NodeBinaryVariable+"="+program)
		var complaint strings.Builder
		cmd.Stderr = &complaint
		if err := cmd.Run(); err != nil && cmd.ProcessState.ExitCode() != 1 {
			return out, false, fmt.Errorf("%w: %s", err, strings.TrimSpace(complaint.String()))
		}
		return out, !cmd.ProcessState.Success(), nil
	})
}
