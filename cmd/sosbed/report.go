package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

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
				return outdate(out, dirs, err)
			}
			run, err := results.Merge(dirs, out, baseline)
			if err != nil {
				return outdate(out, dirs, err)
			}
			fmt.Fprint(cmd.OutOrStdout(), run.Summary(display.PaletteFor(cmd.OutOrStdout())))
			if !run.Good() {
				return errVerdict
			}
			if run.Count(results.Passed) == 0 {
				err := errors.New("nothing was tested: every spec of every shard is unsupported")
				return errors.Join(err, results.RecordError(out, "run", run, err))
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write the merged results to `DIR` (required)")
	cmd.Flags().StringVar(&baselineDir, "baseline", "", "compare with the run in `DIR`, which may be the same as --out")
	return cmd
}

// outdate puts the error of a merge in place of an earlier junit.xml, unless that is a shard's.
func outdate(out string, shards []string, cause error) error {
	earlier, err := os.Stat(filepath.Join(out, "junit.xml"))
	if out == "" || err != nil || slices.ContainsFunc(shards, func(dir string) bool {
		own, err := os.Stat(filepath.Join(dir, "junit.xml"))
		return err == nil && os.SameFile(own, earlier)
	}) {
		return cause
	}
	return errors.Join(cause, results.RecordError(out, "run", nil, cause))
}
