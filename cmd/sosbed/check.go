package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/rules"
)

func checkCommand() *cobra.Command {
	var (
		input       captureFlags
		asJSON, all bool
		out         string
	)
	cmd := &cobra.Command{
		Use:   "check CAPTURE...",
		Short: "Show the calls in a capture or log, and the rules that they break",
		Long: `Check prints each call in a capture as a ladder, with the findings of the rule
monitors. A rejected call, the emergency registration and the redial are one
story. What the capture cannot show is "unknown", never a violation.

CAPTURE is pcap or pcapng, a log or pasted SIP, or an archive of these (zip, tar,
gzip, zstd, xz); - is standard input. Several files, such as one from each
node, make one trace. Roles are worked out from the messages.

Exit status: 1 if there is a violation; 2 if the file holds no readable SIP or
no story matches the filters.`,
		Example: `  sosbed check night.pcapng
  sosbed check night.pcapng --subscriber +15550100001 --out report
  sosbed check core.pcap.gz --pcscf 10.0.0.5 --plmn 262-01 --emergency-numbers 112,110=police
  sosbed check phone.pcap pcscf.log core.tar.zst --esp-key @keys.txt
  sosbed check - --json < ticket.txt`,
		Args: someCaptures,
		RunE: func(cmd *cobra.Command, args []string) error {
			input.options.Backlog = analysis.NewBacklog()
			result, err := input.read(cmd, args)
			if err != nil {
				return err
			}
			if asJSON {
				err = result.WriteJSON(cmd.OutOrStdout())
			} else {
				err = result.WriteText(cmd.OutOrStdout(), all)
			}
			if err == nil && out != "" {
				err = cmp.Or(result.Page().Write(out, "check"), result.Err())
			}
			if err == nil && result.Count(rules.Violation) > 0 {
				return errVerdict
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print messages and findings as JSON")
	cmd.Flags().BoolVar(&all, "all", false, "also print registrations and other stories that have no finding")
	cmd.Flags().StringVar(&out, "out", "", "also write report.html into `DIR`")
	input.register(cmd)
	return cmd
}
