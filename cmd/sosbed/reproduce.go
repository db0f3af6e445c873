package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/plan"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/field/reproduce"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed"
)

func reproduceCommand() *cobra.Command {
	var (
		input   captureFlags
		options reproduce.Options
		out     string
		force   bool
	)
	cmd := &cobra.Command{
		Use:   "reproduce CAPTURE... -o FILE",
		Short: "Write a scenario file that replays a call from a capture or log",
		Long: `Reproduce writes a scenario in which the lab's UE and core do what those in
the capture did. It expects what the standard requires of the P-CSCF, so
"sosbed run FILE --pcscf PROFILE" fails until the fault is mended.

Identities, IMEIs, places, credentials and addresses become those of the lab.
Emergency numbers stay, and so does whether the UE was roaming.

It then runs the scenario on sosbed's own P-CSCF, in local processes. If that
run fails, or lacks a message that led to a finding, it writes the file all the
same, says what it could not replay, and exits with 1.

A short capture of one UE is taken whole, and of any other the one story
with a violation. Otherwise choose with --story, by the numbers that
"sosbed check" prints with the same flags.`,
		Example: `  sosbed reproduce ticket.pcap -o nightly/inc-4711.yaml
  sosbed reproduce night.pcapng --story 12 --plmn 262-01 --emergency-numbers 112,110=police -o inc-4712.yaml
  sosbed reproduce ticket.pcap --as-captured -o -`,
		Args: someCaptures,
		RunE: func(cmd *cobra.Command, args []string) error {
			if out == "" {
				return errors.New("reproduce needs -o FILE, or -o - for standard output")
			}
			read, err := input.read(cmd, args)
			if err == nil {
				options.Policy, err = input.operator.Policy()
			}
			if err != nil {
				return err
			}
			if out != "-" {
				options.Name = cmp.Or(options.Name, display.Line(strings.TrimSuffix(filepath.Base(out), filepath.Ext(out))))
			}
			result, err := reproduce.From(read.Analysis, options)
			if err != nil {
				return fmt.Errorf("%s: %w", read.Name, err)
			}
			verdict := verifyLocally(cmd.Context(), &result)
			for i, note := range result.Scenario.Notes {
				result.Scenario.Notes[i] = read.PlaceFrames(note)
			}
			if cmd.Flags().Changed("plan") {
				operator, err := plan.Load(input.operator.File)
				if err != nil {
					return err
				}
				result.MoveTo(operator)
			}
			if out == "-" {
				err = result.Print(cmd.OutOrStdout())
			} else {
				err = result.Save(out, args, force, cmd.OutOrStdout())
			}
			if err == nil && errors.Is(verdict, reproduce.ErrIncomplete) {
				cmd.PrintErrln("sosbed:", verdict)
				return errVerdict
			}
			return cmp.Or(err, verdict)
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&out, "output", "o", "", "write the scenario to `FILE`; - is standard output")
	flags.BoolVar(&force, "force", false, "replace FILE if it exists")
	flags.BoolVar(&options.AsCaptured, "as-captured", false, "expect what happened, and not what the standard requires")
	flags.StringSliceVar(&options.Sessions, "story", nil, "the stories to replay, as `N[,N...]` or all")
	flags.StringVar(&options.Name, "name", "", "the scenario's `NAME` (default: that of FILE)")
	input.register(cmd)
	return cmd
}

// verifyLocally checks a scenario on our own P-CSCF, whichever the environment names.
func verifyLocally(ctx context.Context, result *reproduce.Result) error {
	if err := testbed.Configure(testbed.Settings{Runtime: testbed.Local}); err != nil {
		return err
	}
	verdict := result.Verify(ctx)
	return cmp.Or(testbed.Shutdown(), verdict)
}
