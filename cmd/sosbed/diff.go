package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/results/diff"
	"github.com/sosbed/sosbed/internal/text/display"
)

func diffCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "diff OLD_DIR NEW_DIR",
		Short: "Show what changed between two runs",
		Long: `Diff compares two folders that sosbed run --out wrote. For each spec it shows a
change of verdict, and the messages that were added, lost, rerouted, moved or
changed, even where both runs pass. Random values, addresses, times,
retransmissions and races do not count.

The exit status is 1 if the runs differ.`,
		Example: `  sosbed diff before after
  sosbed diff before after --out changes`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return fmt.Errorf("diff takes two folders, OLD_DIR and NEW_DIR, and got %d", len(args))
			}
			return nil
		},
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(cmd *cobra.Command, args []string) error {
			d, err := diff.Folders(args[0], args[1])
			if err != nil {
				return err
			}
			if out != "" {
				if err := d.Page().Write(out, "diff"); err != nil {
					return err
				}
			}
			fmt.Fprint(cmd.OutOrStdout(), d.Text(display.PaletteFor(cmd.OutOrStdout())))
			if d.Differs() {
				return errVerdict
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write the comparison as report.html in `DIR`")
	return cmd
}
