package main

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"os"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/suite/explore"
	"github.com/sosbed/sosbed/internal/suite/runner"
	"github.com/sosbed/sosbed/testbed"
)

func exploreCommand() *cobra.Command {
	o := explore.Options{Replay: func(s testbed.Settings, file string) string { return runner.Command(os.Args[0], s, file) }}
	var run *results.Run
	cmd := &cobra.Command{
		Use:   "explore",
		Short: "Run generated scenarios, and shrink those that break a rule",
		Long: `Explore generates scenarios from a seed and has the rule monitors judge them.
For each rule that is broken it leaves a minimal scenario file in the --out
folder, which sosbed run replays.`,
		Example: `  sosbed explore
  sosbed explore --runs 2000 --seed 7 --runtime local
  sosbed explore --pcscf my-pcscf/profile.yaml --fail-fast --out found`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.Runs < 1 || o.Workers < 0 {
				return errors.New("--runs and --workers take a positive number")
			}
			if !cmd.Flags().Changed("seed") {
				o.Seed = rand.Int64N(1_000_000)
			}
			o.Out = cmp.Or(o.Out, freshOut())
			tally, begun, err := explore.Run(cmd.Context(), o, cmd.OutOrStdout())
			switch run = begun; {
			case err != nil:
				return err
			case tally.Failed > 0:
				return errVerdict
			case tally.Passed == 0:
				return errors.New("nothing was tested: every generated scenario is unsupported")
			}
			return nil
		},
	}
	testbedFlags(cmd, &o.Settings)
	flags := cmd.Flags()
	flags.IntVar(&o.Runs, "runs", 200, "generate `N` scenarios")
	flags.Int64Var(&o.Seed, "seed", 0, "the seed `S` of the scenarios (default: a random one)")
	flags.StringVar(&o.Out, "out", "", "write what is found to `DIR` (default: a new folder under sosbed-out)")
	flags.IntVar(&o.Workers, "workers", 0, "run `N` labs side by side (default: what suits the machine)")
	flags.BoolVar(&o.FailFast, "fail-fast", false, "stop at the first finding")
	recordErrors(cmd, func() *results.Run { return run })
	return cmd
}
