package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"strconv"
	"time"

	"github.com/sosbed/sosbed/internal/lab/plan"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/node"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

func nodeCommand() *cobra.Command {
	var o node.Standalone
	var scscf, ecscf, pcrf, dial, planFile string
	var register bool
	cmd := &cobra.Command{
		Use:   "node ROLE",
		Short: "Run one node by itself",
		Long: `Node runs a ue, pcscf, ecscf, scscf, psap, lrf or pcrf until it is interrupted, with
the lab plan or that of --plan as its settings. It keeps no trace.

By default each listens on 127.0.0.1: pcscf on port 5060, scscf on 5070, ecscf
on 5080 (a P-CSCF tries 5082 next), psap on 5090, lrf on 5100, ue on 5160 and
pcrf on 3868. SOSBED_LISTEN, SOSBED_SCSCF, SOSBED_ECSCF, SOSBED_T1_MS and, for a
P-CSCF, SOSBED_POLICY, SOSBED_PCRF, SOSBED_TLS_LISTEN, SOSBED_TLS_CERT and
SOSBED_TLS_KEY stand in for the flags. A ue with --transport tls looks for its
P-CSCF on port 5061.`,
		Example: `  sosbed node psap & sosbed node ecscf & sosbed node scscf & sosbed node pcscf &
  sosbed node ue --register --dial 110
  sosbed node ecscf --listen 127.0.0.1:5082 --peer psap=127.0.0.1:6000
  sosbed node pcscf --tls-listen 127.0.0.1:5061 --tls-new-ca ca.pem &
  sosbed node ue --transport tls --tls-ca ca.pem --register`,
		Args:      oneArgument,
		ValidArgs: node.Roles(),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Role = control.Role(args[0])
			o.Listen = cmp.Or(o.Listen, os.Getenv("SOSBED_LISTEN"))
			o.Peers["scscf"] = cmp.Or(scscf, o.Peers["scscf"], os.Getenv("SOSBED_SCSCF"))
			o.Peers["ecscf"] = cmp.Or(ecscf, o.Peers["ecscf"], os.Getenv("SOSBED_ECSCF"))
			if o.Role == control.PCSCF {
				o.Config = cmp.Or(o.Config, os.Getenv("SOSBED_POLICY"))
				tls := &o.ServerTLS
				if tls.Listen = cmp.Or(tls.Listen, os.Getenv("SOSBED_TLS_LISTEN")); tls.Certificate+tls.Key+tls.NewCA == "" {
					tls.Certificate, tls.Key = os.Getenv("SOSBED_TLS_CERT"), os.Getenv("SOSBED_TLS_KEY")
				}
			}
			if text := os.Getenv("SOSBED_T1_MS"); text != "" && !cmd.Flags().Changed("t1") {
				ms, err := strconv.Atoi(text)
				if err != nil {
					return fmt.Errorf("SOSBED_T1_MS is %q, which is no number of milliseconds", text)
				}
				o.T1 = time.Duration(ms) * time.Millisecond
			}
			if o.T1 < time.Millisecond {
				return fmt.Errorf("T1 is %v; the least is 1ms", o.T1)
			}
			if register {
				o.Actions = append(o.Actions, control.Action{Verb: control.Register})
			}
			if cmd.Flags().Changed("dial") {
				o.Actions = append(o.Actions, control.Action{Verb: control.Dial, Text: dial})
			}
			if planFile != "" {
				operator, err := plan.Load(planFile)
				if err != nil {
					return err
				}
				if err := operator.SetUp(&o); err != nil {
					return err
				}
			}
			if err := usePCRF(&o, pcrf); err != nil {
				return err
			}
			slog.SetDefault(slog.With("role", o.Role)) // several nodes may share a terminal
			defer node.OwnProcess()()
			return o.Run(cmd.Context())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&o.Listen, "listen", "", "listen on `HOST:PORT`, over UDP and TCP")
	flags.StringVar(&o.Advertise, "advertise", "", "pcscf: name `HOST:PORT` in headers, if UEs come through a forwarded port")
	flags.StringVar(&o.RTP, "rtp", "", "psap, scscf: name `HOST:PORT` in SDP, and take audio on that port")
	flags.StringVar(&scscf, "scscf", "", "the S-CSCF's `HOST:PORT`")
	flags.StringVar(&ecscf, "ecscf", "", "the E-CSCFs to try, as `HOST:PORT,...`")
	flags.StringVar(&pcrf, "pcrf", "", "pcscf: open an Rx session for each call at the PCRF on `HOST:PORT`")
	flags.StringToStringVar(&o.Peers, "peer", map[string]string{}, "another node, as `NAME=HOST:PORT`: pcscf, psap, psap2, lrf")
	flags.Lookup("peer").DefValue = ""
	flags.StringVar((*string)(&o.Transport), "transport", "udp", "the `TRANSPORT` of its requests: udp, tcp or, for ue, tls")
	flags.StringVar(&o.ServerTLS.Listen, "tls-listen", "", "pcscf: take TLS on `HOST:PORT`")
	flags.StringVar(&o.ServerTLS.Advertise, "tls-advertise", "", "pcscf: name `HOST:PORT` in headers, if that port is forwarded")
	flags.StringVar(&o.ServerTLS.Certificate, "tls-cert", "", "pcscf: show the certificate in the PEM `FILE`")
	flags.StringVar(&o.ServerTLS.Key, "tls-key", "", "pcscf: the PEM `FILE` with that certificate's key")
	flags.StringVar(&o.ServerTLS.NewCA, "tls-new-ca", "", "pcscf: show a certificate of a new CA, and write the CA's to `FILE`")
	flags.StringVar(&o.ClientTLS.CA, "tls-ca", "", "ue: verify the P-CSCF by the CA in the PEM `FILE`")
	flags.StringVar(&o.ClientTLS.Name, "tls-name", "", "ue: expect `NAME` in its certificate, and not its IP address")
	flags.DurationVar(&o.T1, "t1", 500*time.Millisecond, "the SIP timer T1")
	flags.StringVar(&o.Config, "config", "", "read the role's settings from `FILE`, in YAML or JSON")
	flags.StringVar(&planFile, "plan", os.Getenv("SOSBED_PLAN"), "the operator's plan, as a YAML `FILE`, in place of the lab's")
	flags.BoolVar(&register, "register", false, "ue: register")
	flags.StringVar(&dial, "dial", "", "ue: dial `NUMBER`")
	return cmd
}

// usePCRF turns Rx on in a P-CSCF that is told where the PCRF is.
func usePCRF(o *node.Standalone, flag string) error {
	address := cmp.Or(flag, o.Peers["pcrf"], os.Getenv("SOSBED_PCRF"))
	switch {
	case o.Role != control.PCSCF && flag != "":
		return fmt.Errorf("--pcrf is for pcscf, not for %s", o.Role)
	case o.Role != control.PCSCF || address == "":
		return nil
	}
	config, planned := o.Base.(pcscf.Config)
	if !planned {
		config = pcscf.Default()
	}
	config.Rx = true
	o.Base, o.Peers["pcrf"] = config, address
	return nil
}
