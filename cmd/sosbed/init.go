package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/lab/starter"
	"github.com/sosbed/sosbed/internal/text/display"
)

func initCommand() *cobra.Command {
	var known starter.Known
	cmd := &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a profile and a plan for your own P-CSCF",
		Long: `Init writes a commented profile.yaml and plan.yaml into DIR, or into the current
folder. They are for a P-CSCF that runs already, unless --command or --image is
given. It sends nothing, and never overwrites a file.`,
		Example: `  sosbed init my-pcscf
  sosbed init my-pcscf --address 192.0.2.10:5060 --plmn 232-01 --numbers 112,133=police,122=fire
  sosbed init my-pcscf --command my-pcscf/start`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := "."
			if len(args) > 0 {
				dir = args[0]
			}
			p, err := starter.Write(dir, known)
			if err == nil {
				printNextSteps(cmd.OutOrStdout(), dir, p)
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&known.Name, "name", "", "the `NAME` that results give it (default my-pcscf)")
	flags.StringVar(&known.Address, "address", "", "it listens on `IP:PORT` (default 127.0.0.1:5060)")
	flags.StringVar(&known.SCSCF, "scscf", "", "it sends registrations to `IP:PORT` (default: port 5070 of this machine)")
	flags.StringSliceVar(&known.ECSCFs, "ecscf", nil, "it sends emergency calls to `IP:PORT,...` (default: ports 5080 and 5082)")
	flags.StringArrayVar(&known.Command, "command", nil, "sosbed starts it with `PROGRAM`; repeat the flag for each argument")
	flags.StringVar(&known.Image, "image", "", "sosbed starts it from the container `IMAGE`")
	flags.StringVar(&known.PLMN, "plmn", "", "its network, as `MCC-MNC` (default 001-01)")
	flags.StringVar(&known.Domain, "domain", "", "its IMS `DOMAIN` (default: made from the PLMN)")
	flags.StringSliceVar(&known.Dialled, "numbers", nil, "all its emergency numbers, as `NUMBER[=SERVICE],...` (default: the lab's)")
	return cmd
}

func printNextSteps(out io.Writer, dir string, p *profile.Profile) {
	path := filepath.Join(dir, starter.ProfileName)
	run := []string{os.Args[0], "run", "--pcscf", path}
	steps := []string{"Make both files say what is true of your P-CSCF."}
	if p.Address.IsValid() {
		var ecscfs []string
		for _, address := range p.Nodes.ECSCF {
			ecscfs = append(ecscfs, address.String())
		}
		steps = append(steps, fmt.Sprintf("Have the P-CSCF at %s send registrations to %s,\n     and emergency calls to %s.",
			p.Address, p.Nodes.SCSCF, strings.Join(ecscfs, " and ")))
		steps = append(steps, "Make sure that it has no route to a real answering point: it will be sent emergency calls.")
		if !p.Address.Addr().IsLoopback() {
			run = append(run, "--allow-remote")
		}
	}
	steps = append(steps, "Run: "+display.Command(append(run, "--label", "headline")...))
	fmt.Fprintf(out, "Wrote %s and %s. Next:\n", display.Line(path), display.Line(filepath.Join(dir, starter.PlanName)))
	for i, step := range steps {
		fmt.Fprintf(out, "  %d. %s\n", i+1, step)
	}
}
