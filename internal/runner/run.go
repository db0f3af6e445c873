package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"runtime"

	"github.com/sosbed/sosbed/internal/pool"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/shell"
	"github.com/sosbed/sosbed/testbed"
)

// Options say what to run, and how.
type Options struct {
	testbed.Settings
	Selection results.Selection
	Shard     results.Shard
	Repeat    int
	Workers   int // 0 suits the machine
	Seed      int64
	FailFast  bool
	Out       string
	Baseline  string
	// Program is how the user called sosbed, for the commands that rerun a spec.
	Program string
}

var (
	errInterrupted = errors.New("interrupted")
	errFailFast    = errors.New("stopped at the first failure")
)

// Run runs the specs, shows progress on out and keeps the results. An error
// means that the run could not be made or finished; the run may be there even so.
func Run(ctx context.Context, o Options, out io.Writer) (*results.Run, error) {
	specs, err := Select(o.Selection)
	if err != nil {
		return nil, err
	}
	o.Selection.Count = len(specs)
	specs = share(specs, o.Shard)
	var baseline *results.Run
	if o.Baseline != "" {
		if baseline, err = results.Load(o.Baseline); err != nil {
			return nil, fmt.Errorf("--baseline: %w", err)
		}
	}
	choice, err := pool.Choose(ctx, pool.Runtime(o.Runtime), o.PCSCF, o.AllowRemote)
	if err != nil {
		return nil, err
	}
	o.Runtime = testbed.Runtime(choice.Runtime)
	header := results.Header{
		Runtime: string(choice.Runtime), Seed: o.Seed, PCSCF: identity(choice), Shard: o.Shard, Repeat: o.Repeat, Selection: o.Selection,
	}
	for _, spec := range specs {
		header.Planned = append(header.Planned, spec.Name)
	}
	folder, err := results.Open(o.Out, header, baseline)
	if err != nil {
		return nil, err
	}

	workers := min(o.workers(choice), len(specs))
	fmt.Fprintf(out, "runtime: %s\nP-CSCF:  %s\nspecs:   %d, workers: %d, seed: %d\n\n", choice, header.PCSCF, len(specs), workers, o.Seed)
	show := newProgress(out, len(specs)*o.Repeat)
	for n := 0; n < o.Repeat && err == nil; n++ {
		err = o.round(ctx, specs, workers, o.Seed+int64(n), func(outcome results.Outcome) error {
			return errors.Join(folder.Add(outcome), show.add(outcome))
		})
	}
	state := results.Complete
	if err != nil {
		state = results.Interrupted
	}
	if errors.Is(err, errFailFast) {
		err = nil
	}
	run, finishErr := folder.Finish(state)
	return run, cmp.Or(err, finishErr)
}

// workers overlaps the specs' waits for timers. Containers cost so much more to
// start than processes that they get fewer workers, and a lab box has only one.
func (o Options) workers(choice pool.Choice) int {
	switch {
	case choice.Profile != nil && choice.Profile.Address.IsValid():
		return 1
	case o.Workers > 0:
		return o.Workers
	case choice.Runtime == pool.Docker:
		return min(max(runtime.NumCPU()/2, 1), 4)
	}
	return min(2*runtime.NumCPU(), 8)
}

func identity(choice pool.Choice) string {
	switch p := choice.Profile; {
	case p == nil:
		return "built-in"
	case p.Image != "":
		return p.Name + " (image " + p.Image + ")"
	case p.Address.IsValid():
		return p.Name + " (at " + p.Address.String() + ")"
	default:
		return p.Name
	}
}

func (o Options) rerun(name string) string {
	words := append([]string{o.Program, "run"}, o.Selection.Files...)
	words = append(words, "--runtime", string(o.Runtime))
	if o.PCSCF != "" {
		words = append(words, "--pcscf", o.PCSCF)
	}
	if o.AllowRemote {
		words = append(words, "--allow-remote")
	}
	return shell.Join(append(words, "--focus", "^"+regexp.QuoteMeta(name)+"$")...)
}
