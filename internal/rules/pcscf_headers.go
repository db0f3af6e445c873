package rules

import (
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// hasICID reports a P-Charging-Vector with a charging identifier.
func (m *message) hasICID() bool {
	_, params := sipmsg.CutParams(";" + m.Get("P-Charging-Vector"))
	return params.Get("icid-value") != ""
}

func addsHeaders(j *judge) {
	seenCharging := map[flow.Node]bool{}
	for _, t := range j.transactions {
		seenCharging[t.From] = seenCharging[t.From] || t.hasICID()
	}
	for _, t := range j.transactions {
		// Our own P-CSCF charges by a setting. One in a capture may be in a network that
		// does not charge, so only a request that lacks what its others have stands out.
		outsideInLab := len(j.Own) > 0 && !j.isOwn(t.From)
		addsHeadersTo(j, t, outsideInLab || j.Policies[t.From].Charging || len(j.Own) == 0 && seenCharging[t.From])
	}
}

func addsHeadersTo(j *judge, t *transaction, charges bool) {
	toCore := RoleOf(t.From) == PCSCF && RoleOf(t.To) != UE && RoleOf(t.To) != PCSCF
	if !j.isIMS || !toCore || t.Injected {
		return
	}
	uncharged := charges && !t.hasICID()
	charge := j.against(t.From, t.message)
	switch {
	case t.Method == sipmsg.Register:
		var missing []string
		if !t.lists("Require", "path") {
			missing = append(missing, "Require: path")
		}
		if t.Get("P-Visited-Network-ID") == "" {
			missing = append(missing, "P-Visited-Network-ID")
		}
		if uncharged {
			missing = append(missing, "a P-Charging-Vector with an icid-value")
		}
		if len(missing) > 0 {
			charge.breach("the REGISTER went to %s without %s", t.To, strings.Join(missing, " and "))
		}
	case uncharged && t.isInitial() && t.sos() != "" && RoleOf(t.To) != SCSCF:
		charge.breach("the emergency request went to %s without a P-Charging-Vector with an icid-value", t.To)
	}
}

func withholdsCharging(j *judge, t *transaction) {
	var toUE []*message
	switch {
	case !j.isIMS:
	case t.between(UE, PCSCF):
		toUE = t.responses
	case t.between(PCSCF, UE):
		toUE = append([]*message{t.message}, t.acks...)
	}
	for _, m := range toUE {
		for _, header := range []string{"P-Charging-Vector", "P-Charging-Function-Addresses"} {
			if m.Get(header) != "" && !m.Injected {
				j.against(m.From, m).breach("charging headers stay in the network, and %s reached %s", header, m.To)
			}
		}
	}
}
