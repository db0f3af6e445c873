// Package rules judges a finished trace against the standards. Each rule has a
// monitor that reads only the trace and the givens, and that shares no code
// with the nodes that it judges.
package rules

import (
	"strings"

	"github.com/sosbed/sosbed/testbed/flow"
)

// ID names a rule, such as pcscf.failover. It is also the label of its specs.
type ID string

// Rule is one requirement.
type Rule struct {
	ID ID
	// Clause is where the requirement comes from.
	Clause string
	// Statement is the requirement in one sentence.
	Statement string
	// Policy marks our own choice where the standards are silent.
	Policy bool
	// Monitored says that [Check] looks for departures from it.
	Monitored bool
}

// All returns every rule, in the order of the catalogue.
func All() []Rule {
	all := make([]Rule, len(catalogue))
	for i, r := range catalogue {
		all[i] = Rule{r.id, r.clause, r.statement, r.isPolicy(), monitors[r.id] != nil}
	}
	return all
}

// Severity is the weight of a finding.
type Severity string

// The severities.
const (
	// Violation is a proven breach of a standard, or of our policy by our own node.
	Violation Severity = "violation"
	// Warning is a departure from our policy or from a mere recommendation.
	Warning Severity = "warning"
	// Unknown says that a rule was in play and the trace cannot show whether it was kept.
	Unknown Severity = "unknown"
)

// Finding is what a monitor has to say about one call or registration.
type Finding struct {
	Rule     ID       `json:"rule"`
	Clause   string   `json:"clause"`
	Severity Severity `json:"severity"`
	// Culprit is the node that the rule binds.
	Culprit flow.Node `json:"culprit"`
	// Text restates the rule with the offending value. It is one line and safe on a terminal.
	Text string `json:"text"`
	// Seqs are the entries that prove it, and Frames their frames in a capture.
	Seqs   []int `json:"seqs"`
	Frames []int `json:"frames"`
}

// Role is the part that a node plays.
type Role string

// The roles. Other stands for the modelled parties and for strangers.
const (
	UE    Role = "ue"
	PCSCF Role = "pcscf"
	SCSCF Role = "scscf"
	ECSCF Role = "ecscf"
	PSAP  Role = "psap"
	LRF   Role = "lrf"
	Other Role = ""
)

// RoleOf reads a node's role from its name, less a leading v (for visited) and
// trailing digits: vpcscf is a P-CSCF and ecscf2 an E-CSCF.
func RoleOf(n flow.Node) Role {
	switch r := Role(strings.TrimRight(strings.TrimPrefix(string(n), "v"), "0123456789")); r {
	case UE, PCSCF, SCSCF, ECSCF, PSAP, LRF:
		return r
	}
	return Other
}
