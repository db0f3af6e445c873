package rules

import (
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var pcscfHeadersRules = []Rule{{
	ID:        "pcscf.headers",
	Clause:    "policy",
	Policy:    true,
	Statement: "The P-CSCF adds Require: path, P-Visited-Network-ID and P-Charging-Vector to a REGISTER and P-Charging-Vector to an emergency request, and lets no charging header reach the UE.",
	check:     all(addsHeaders, eachTransaction(withholdsCharging)),
}}

// hasICID reports a P-Charging-Vector with a charging identifier.
func hasICID(m *index.Message) bool {
	return sipmsg.Params(m.Get("P-Charging-Vector")).Get("icid-value") != ""
}

func addsHeaders(j *judge) {
	seenCharging := map[flow.Node]bool{}
	for _, t := range j.Transactions {
		seenCharging[t.From] = seenCharging[t.From] || hasICID(t.Message)
	}
	for _, t := range j.Transactions {
		// Our own P-CSCF charges by a setting. One in a capture may be in a network that
		// does not charge, so only a request that lacks what its others have stands out.
		outsideInLab := len(j.Own) > 0 && !j.isOwn(t.From)
		addsHeadersTo(j, t, outsideInLab || j.Policies[t.From].Charging || len(j.Own) == 0 && seenCharging[t.From])
	}
}

func addsHeadersTo(j *judge, t *index.Transaction, charges bool) {
	toCore := RoleOf(t.From) == PCSCF && RoleOf(t.To) != UE && RoleOf(t.To) != PCSCF
	if !j.IsIMS || !toCore || t.Injected {
		return
	}
	uncharged := charges && !hasICID(t.Message)
	report := j.against(t.From, t.Message)
	switch {
	case t.Method == sipmsg.Register:
		var missing []string
		if !t.Lists("Require", "path") {
			missing = append(missing, "Require: path")
		}
		if t.Get("P-Visited-Network-ID") == "" {
			missing = append(missing, "P-Visited-Network-ID")
		}
		if uncharged {
			missing = append(missing, "a P-Charging-Vector with an icid-value")
		}
		if len(missing) > 0 {
			report.breach("the REGISTER went to %s without %s", t.To, strings.Join(missing, " and "))
		}
	case uncharged && t.IsInitial() && t.SOS() != "" && RoleOf(t.To) != SCSCF:
		report.breach("the emergency request went to %s without a P-Charging-Vector with an icid-value", t.To)
	}
}

func withholdsCharging(j *judge, t *index.Transaction) {
	var toUE []*index.Message
	switch {
	case !j.IsIMS:
	case t.Between(UE, PCSCF):
		toUE = t.Responses
	case t.Between(PCSCF, UE):
		toUE = append([]*index.Message{t.Message}, t.Acks...)
	}
	for _, m := range toUE {
		for _, header := range []string{"P-Charging-Vector", "P-Charging-Function-Addresses"} {
			if m.Get(header) != "" && !m.Injected {
				j.against(m.From, m).breach("charging headers stay in the network, and %s reached %s", header, m.To)
			}
		}
	}
}
