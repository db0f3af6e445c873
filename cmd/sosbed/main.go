// Command sosbed tests IMS emergency calls end to end.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/suite/explore"
	"github.com/sosbed/sosbed/internal/suite/runner"
	"github.com/sosbed/sosbed/internal/text/display"
)

// errVerdict ends a command that did its work and has already printed a bad
// verdict: a failed spec, a broken rule or runs that differ.
var errVerdict = errors.New("bad verdict")

func main() {
	runner.BecomeWorker()
	explore.BecomeWorker()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := newRoot().ExecuteContext(ctx)
	stop()
	switch {
	case errors.Is(err, errVerdict):
		os.Exit(1)
	case err != nil:
		fmt.Fprintln(os.Stderr, "sosbed:", display.Block(err.Error()))
		os.Exit(2)
	}
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "sosbed",
		Short: "A testbed for IMS emergency calls",
		Long: `sosbed tests IMS emergency calls (3GPP TS 24.229, TS 23.167) end to end.

Exit status: 0 all is well; 1 a spec failed, a rule was broken or the runs
differ; 2 bad usage, bad input or a broken environment.`,
		Example: `  sosbed run
  sosbed run --pcscf my-pcscf/profile.yaml
  sosbed check call.pcap`,
		Version:       results.BuildVersions().Sosbed,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(initCommand(), runCommand(), listCommand(), exploreCommand(), nodeCommand(), checkCommand(), diffCommand(), reportCommand(), reproduceCommand())
	refuseRepeats(root.Commands())
	// As cobra makes it, completion meets an unknown shell with its help and status 0.
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"}) // it has just been added
	completion.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	return root
}
