package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/results/outdir"
)

// recordErrors makes each error of run or explore show in its folder, where a
// CI server would otherwise find yesterday's junit.xml. Begun returns the run,
// or nil if it never began.
func recordErrors(cmd *cobra.Command, begun func() *results.Run) {
	record := func(dir string, err error) error {
		if err == nil || errors.Is(err, errVerdict) || dir == "" {
			return err
		}
		// If the folder is the trouble, the error says so already.
		if failed := results.RecordError(dir, outdir.Kind(cmd.Name()), begun(), err); failed != nil && !strings.Contains(err.Error(), "--out "+dir) {
			return fmt.Errorf("%w\njunit.xml does not show this error: %w", err, failed)
		}
		return err
	}
	work := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := cmd.Flag("out").Value.String()
		err := work(cmd, args)
		if run := begun(); run != nil {
			dir = run.Dir()
		}
		return record(dir, err)
	}
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return record(outArgument(os.Args[1:]), err) })
}

// outArgument finds --out in a command line that could not be parsed.
func outArgument(args []string) (dir string) {
	for i, arg := range args {
		value, joined := strings.CutPrefix(arg, "--out=")
		switch {
		case arg == "--":
			return dir
		case joined:
			dir = value
		case arg == "--out" && i+1 < len(args) && !strings.HasPrefix(args[i+1], "-"):
			dir = args[i+1]
		}
	}
	return dir
}
