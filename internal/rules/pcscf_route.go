package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var pcscfRouteRules = []Rule{{
	ID:        "pcscf.route",
	Clause:    "TS 24.229 5.2.10.4 step 3",
	Statement: "The forwarded request has the chosen E-CSCF as its first Route, and the P-CSCF records itself in the dialog's route.",
	check:     all(eachForward(routesToECSCF), eachForward(staysInDialog), eachTransaction(cannotBeFollowed)),
}}

func routesToECSCF(report reporter, c *call, branch *index.Transaction) {
	if !report.IsIMS {
		return
	}
	top := branch.Address("Route").URI
	switch named, literal := report.NodeIn(top); {
	case !top.IsSIP():
		report.breach("the top Route must be the chosen E-CSCF, %s, and Route is %s", branch.To, branch.Shown("Route"))
	case literal && named != branch.To && (RoleOf(named) != Other || report.hasLabAddresses()),
		!literal && c != nil && c.IsRegistered() && holds(slices.Concat(c.Reg.Final.URIs("Service-Route"), c.Reg.Final.URIs("Path")), top):
		report.breach("the top Route must be the chosen E-CSCF, %s, and it is %s", branch.To, top)
	case c != nil:
		for _, earlier := range c.ECSCFBranches[:slices.Index(c.ECSCFBranches, branch)] {
			if stale := earlier.Address("Route").URI; holds(branch.URIs("Route")[1:], stale) {
				report.breach("%s has failed, and the request to %s still has its Route, %s", earlier.To, branch.To, stale)
			}
		}
	}
}

// staysInDialog takes a Record-Route or, of a back-to-back P-CSCF, a Contact of its own.
func staysInDialog(report reporter, c *call, branch *index.Transaction) {
	if !report.IsIMS || !opensDialog(branch.Message) || branch.RecordsRoute() {
		return
	}
	contact := branch.Address("Contact").URI
	named, _ := report.NodeIn(contact)
	if c != nil && contact.Equal(c.Address("Contact").URI) || len(branch.Values("Via")) > 1 && named != branch.From {
		report.breach("the P-CSCF must stay in the dialog, and it added no Record-Route")
	}
}

// opensDialog is RFC 3261 12.1 and RFC 6665 4.4.1. A REFER can ask for no subscription (RFC 4488).
func opensDialog(m *index.Message) bool {
	return m.Method == sipmsg.Invite || m.Method == sipmsg.Subscribe || m.Method == sipmsg.Refer && !strings.EqualFold(m.Get("Refer-Sub"), "false")
}

func cannotBeFollowed(j *judge, t *index.Transaction) {
	if rivals := t.Link.Rivals; len(rivals) > 1 {
		j.against(t.From, t.Message).unknown("%d like requests were pending at the P-CSCF, and nothing in the %s to %s tells which of them it carries, "+
			"so what the P-CSCF did with them is not judged", len(rivals), t.Method, t.To)
	} else if len(rivals) == 1 {
		j.against(t.From, t.Message).unknown("the %s to %s may or may not carry the one from %s, "+
			"so what the P-CSCF did with that is not judged", t.Method, t.To, rivals[0].From)
	}
}
