package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/text/display"
)

func reportCommand() *cobra.Command {
	var out, baselineDir string
	cmd := &cobra.Command{
		Use:   "report DIR... --out DIR",
		Short: "Merge the shards of a run into one result",
		Long: `Report merges the folders that sosbed run --shard I/N --out wrote into one
folder of the same form. A shard that is missing, given twice, partial or from
another run is an error.

The exit status is 1 if a spec failed in any shard, and 2 if no shard tested anything.`,
		Example: `  sosbed report shard-1 shard-2 shard-3 --out night
  sosbed report shard-* --out night --baseline night`,
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(cmd *cobra.Command, dirs []string) error {
			baseline, err := results.LoadBaseline(baselineDir, out, cmd.OutOrStdout())
			if err != nil {
				return err
			}
			run, err := results.Merge(dirs, out, baseline)
			if err != nil {
				return err
			}
			fmt.Fprint(cmd.OutOrStdout(), run.Summary(display.PaletteFor(cmd.OutOrStdout())))
			if !run.Good() {
				return errVerdict
			}
			if run.Count(results.Passed) == 0 {
				return errors.New("nothing was tested: every spec of every shard is unsupported")
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write the merged results to `DIR` (required)")
	cmd.Flags().StringVar(&baselineDir, "baseline", "", "compare with the run in `DIR`, which may be the same as --out")
	return cmd
}
