package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var pcscfEmergencyRegisteredRules = []Rule{{
	ID:        "pcscf.emergency-registered",
	Clause:    "TS 23.167 6.2.1",
	Statement: "An emergency registration carries emergency requests and no others, and the P-CSCF does not subscribe to its state.",
	check:     all(eachEmergency(forwardsOrRejects), eachCall(blocksOthers), ifRegistering(doesNotSubscribe)),
}}

func blocksOthers(j *judge, c *call) {
	if c.RegState != index.EmergencyRegistered || c.emergency || c.IsInjected() {
		return
	}
	report := j.against(c.To, c.Message, c.Reg.Final, c.forwarding(), c.Final)
	switch {
	case len(c.Branches) > 0 && !j.Complete && (c.policy.Numbers == nil || c.Src != c.Reg.Src):
		report.unknown("%s went to %s after an emergency registration, and the UE may also hold an ordinary one", c.URI, c.Branches[0].To)
	case len(c.Branches) > 0:
		report.breach("an emergency registration carries only emergency requests, and %s went to %s", c.URI, c.Branches[0].To)
	case j.Complete && c.Method == sipmsg.Invite && c.Final != nil && !c.Final.HasStatus(403) && !c.RefusedForForm() && !c.IsCancelled():
		report.departure("%s is no emergency and came over an emergency registration, so 403 is due; it drew %d", c.URI, c.Final.Status)
	}
}

func doesNotSubscribe(j *judge) {
	type user struct {
		pcscf    flow.Node
		identity string
	}
	emergency, ordinary := map[user]*index.Registration{}, map[user]bool{}
	for _, r := range j.Registrations {
		for _, id := range slices.Concat(r.Identities, r.URIs("To")) {
			if u := (user{r.To, id.Bare()}); r.Emergency {
				emergency[u] = r
			} else {
				ordinary[u] = true
			}
		}
	}
	for _, t := range j.Transactions {
		if t.Method != sipmsg.Subscribe || !t.IsInitial() || t.Parent != nil || len(t.Values("Via")) > 1 || !t.Lists("Event", "reg") {
			continue
		}
		u := user{t.From, sipmsg.ParseURI(t.URI).Bare()}
		if r := emergency[u]; r != nil && !ordinary[u] && (j.Complete || !t.Time.IsZero() && t.Time.Sub(r.Final.Time).Abs() < index.Moment) {
			j.against(t.From, t.Message, r.Final).breach("the P-CSCF subscribed to the reg event of %s, who has only an emergency registration there", t.URI)
		}
	}
}
