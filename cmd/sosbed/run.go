package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/suite/runner"
	"github.com/sosbed/sosbed/internal/text/display"
)

func runCommand() *cobra.Command {
	o := runner.Options{Program: os.Args[0]}
	var run *results.Run
	cmd := &cobra.Command{
		Use:   "run [FILE|DIR...]",
		Short: "Run the built-in suite, or scenario files",
		Long: `Run starts the nodes, runs the specs in random order and judges each trace.
It leaves results.json, junit.xml, report.html and a pcap for each spec in the
--out folder. Nothing is ever retried.`,
		Example: `  sosbed run
  sosbed run --runtime local --label headline
  sosbed run --pcscf my-pcscf/profile.yaml --out tonight --baseline yesterday
  sosbed run scenarios/ --repeat 20
  sosbed run --shard 2/4 --out shard-2`,
		RunE: func(cmd *cobra.Command, files []string) (err error) {
			if o.Repeat < 1 || o.Workers < 0 {
				return errors.New("--repeat and --workers take a positive number")
			}
			o.Selection.Files = files
			if !cmd.Flags().Changed("seed") {
				o.Seed = rand.Int64N(1_000_000)
			}
			if o.Out == "" {
				o.Out = freshOut()
			}
			out := cmd.OutOrStdout()
			run, err = runner.Run(cmd.Context(), o, out)
			if run != nil {
				fmt.Fprint(out, "\n", run.Summary(display.PaletteFor(out)))
			}
			switch {
			case err != nil:
				return err
			case !run.Good():
				return errVerdict
			case len(run.Specs) > 0 && run.Count(results.Passed) == 0 && o.Shard.Count == 0:
				return errors.New("nothing was tested: every chosen spec is unsupported")
			}
			return nil
		},
	}
	testbedFlags(cmd, &o.Settings)
	selectionFlags(cmd, &o.Selection)
	flags := cmd.Flags()
	flags.StringVar(&o.Out, "out", "", "write the results to `DIR` (default: a new folder under sosbed-out)")
	flags.StringVar(&o.Baseline, "baseline", "", "compare with the run in `DIR`, which may be the same as --out")
	flags.IntVar(&o.Repeat, "repeat", 1, "run each spec `N` times; mixed results are flaky, and fail")
	flags.Var(&o.Shard, "shard", "run one of N parts of the selection; sosbed report merges them")
	flags.IntVar(&o.Workers, "workers", 0, "run `N` labs side by side (default: what suits the machine)")
	flags.Int64Var(&o.Seed, "seed", 0, "the seed `S` of the order (default: a random one)")
	flags.BoolVar(&o.FailFast, "fail-fast", false, "stop at the first failure")
	flags.BoolVar(&o.Ladders, "ladders", false, "print the ladder of every failed spec, and not only one for each cause")
	recordErrors(cmd, func() *results.Run { return run })
	return cmd
}

// freshOut names a folder that no other run, earlier or at the same time, has.
func freshOut() string {
	return filepath.Join("sosbed-out", fmt.Sprintf("%s-%d", time.Now().Format("20060102-150405"), os.Getpid()))
}
