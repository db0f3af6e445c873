package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed"
)

// testbedFlags adds the flags of each command that starts nodes.
func testbedFlags(cmd *cobra.Command, s *testbed.Settings) {
	*s = testbed.SettingsFromEnv()
	cmd.Flags().StringVar((*string)(&s.Runtime), "runtime", string(s.Runtime), "the `RUNTIME` of the nodes: auto, docker or local")
	cmd.Flags().StringVar(&s.PCSCF, "pcscf", s.PCSCF, "test the P-CSCF that `PROFILE` describes, in place of ours")
	cmd.Flags().StringVar(&s.Plan, "plan", s.Plan, "the operator's plan, as a YAML `FILE`, in place of the lab's")
	cmd.Flags().BoolVar(&s.AllowRemote, "allow-remote", s.AllowRemote, "permit a P-CSCF on another machine")
	// Both fail only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("runtime", cobra.FixedCompletions([]string{"auto", "docker", "local"}, cobra.ShellCompDirectiveNoFileComp))
	_ = cmd.MarkFlagFilename("pcscf", "yaml", "yml")
}

// oneArgument names what is missing, from the command's usage line.
func oneArgument(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s takes one %s, and was given %d; see sosbed %[1]s --help", cmd.Name(), strings.TrimSuffix(strings.Fields(cmd.Use)[1], "..."), len(args))
	}
	return nil
}

// selectionFlags adds the flags that choose specs.
func selectionFlags(cmd *cobra.Command, s *results.Selection) {
	cmd.Flags().Var(alternatives{&s.Label, new([]string), "(", " || "}, "label", "only specs whose labels satisfy `EXPR`, such as 'pcscf.failover && !tcp' (repeatable)")
	cmd.Flags().Var(alternatives{&s.Focus, &s.Focuses, "(?:", "|"}, "focus", "only specs whose name matches `REGEXP` (repeatable)")
	var ids []string
	for _, r := range rules.All() {
		ids = append(ids, string(r.ID))
	}
	_ = cmd.RegisterFlagCompletionFunc("label", cobra.FixedCompletions(ids, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}
