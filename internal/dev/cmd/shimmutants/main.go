// Command shimmutants has the shim change each thing that a P-CSCF sends, and
// reports the changes that no spec notices. Run it in the module's root. An
// argument is a regular expression that picks mutants by name.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"syscall"

	"github.com/sosbed/sosbed/internal/dev/shim/mutation"
	"github.com/sosbed/sosbed/internal/suite/runner"
)

func main() {
	runner.BecomeWorker()
	log.SetFlags(0)
	o := mutation.Options{Out: os.Stdout}
	flag.StringVar(&o.Profile, "pcscf", "docker/kamailio/profile.yaml", "the `profile` of the P-CSCF behind the shim")
	flag.StringVar(&o.Specs.Label, "label", mutation.PCSCFSpecs, "only specs whose labels satisfy `expr`")
	flag.StringVar(&o.Specs.Focus, "focus", "", "only specs whose name matches `regexp`")
	flag.IntVar(&o.Workers, "workers", min(6*runtime.NumCPU(), 24), "labs side by side; most wait for a timeout")
	flag.BoolVar(&o.Verbose, "v", false, "report each trial of a single mutant")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	good, err := run(ctx, o, flag.Args())
	stop()
	if err != nil {
		log.Fatal(err)
	}
	if !good {
		os.Exit(1)
	}
}

func run(ctx context.Context, o mutation.Options, patterns []string) (good bool, err error) {
	if len(patterns) > 1 || o.Workers < 1 {
		return false, fmt.Errorf("it takes at most one pattern and at least one worker, not %q and %d", patterns, o.Workers)
	}
	if len(patterns) == 1 {
		if o.Mutants, err = regexp.Compile(patterns[0]); err != nil {
			return false, err
		}
	}
	if o.Dir, err = os.MkdirTemp("", "sosbed-shim-"); err != nil {
		return false, err
	}
	defer os.RemoveAll(o.Dir)
	o.Shim = filepath.Join(o.Dir, "shim")
	if output, err := exec.CommandContext(ctx, "go", "build", "-ldflags=-s -w", "-o", o.Shim, "./internal/dev/cmd/shim").CombinedOutput(); err != nil {
		return false, fmt.Errorf("building the shim: %w\n%s", err, output)
	}
	return mutation.Run(ctx, o)
}
