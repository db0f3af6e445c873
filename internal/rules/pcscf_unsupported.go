package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

var pcscfUnsupportedRules = []Rule{{
	ID:        "pcscf.unsupported",
	Clause:    "TS 24.229 5.2.10.5",
	Statement: "A network that cannot or will not serve the session, its service, its place, its access or its form of address answers 380 and forwards nothing.",
	check:     eachEmergency(forwardsOrRejects),
}}

// unserved returns why the network does not take the session. It is arguable
// where the policy can be read both ways.
func (c *call) unserved() (why string, arguable bool) {
	p := c.policy
	served := slices.DeleteFunc(slices.Clone(c.services), func(s ims.Service) bool { return slices.ContainsFunc(p.UnservedServices, s.Within) })
	begins := func(text string) func(string) bool {
		return func(prefix string) bool { return text != "" && strings.HasPrefix(text, strings.ToUpper(prefix)) }
	}
	switch {
	case p.Support == "incapable":
		return "the network cannot handle emergency sessions", false
	case p.Support == "barred":
		return "policy bars emergency sessions", false
	case p.Support == "urn-only" && !c.isURN:
		return "the network takes only service URNs", false
	case len(c.services) > 0 && len(served) == 0:
		return fmt.Sprintf("the network does not handle %s", c.services[0]), false
	case slices.ContainsFunc(p.UnservedCells, begins(c.Place.Cell)):
		return "the network does not serve cell " + c.Place.Cell, false
	case slices.ContainsFunc(p.UnservedAccess, func(kind string) bool { return strings.EqualFold(kind, c.Place.Type) }):
		return "the network does not serve access by " + c.Place.Type, false
	}
	return "", len(served) < len(c.services) || slices.ContainsFunc(p.UnservedAccess, begins(c.Place.Type)) ||
		p.Support == "urn-only" && c.SOS() == ""
}
