package main

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/suite/runner"
	"github.com/sosbed/sosbed/internal/text/display"
)

func listCommand() *cobra.Command {
	var selection results.Selection
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list [FILE|DIR...]",
		Short: "List the specs with their rule ids",
		Long:  "List prints the specs that sosbed run would run, each with its labels.",
		Example: `  sosbed list
  sosbed list --label '/^pcscf/'`,
		RunE: func(cmd *cobra.Command, files []string) error {
			selection.Files = files
			specs, err := runner.Select(selection)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(specs)
			}
			for _, spec := range specs {
				fmt.Fprintln(cmd.OutOrStdout(), display.Line(spec.Name+"  ["+strings.Join(spec.Labels, ", ")+"]"))
			}
			return nil
		},
	}
	selectionFlags(cmd, &selection)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print name, labels and location as JSON")
	return cmd
}
