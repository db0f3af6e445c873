package rules

import (
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var psapCallbackRules = []Rule{{
	ID:        "psap.callback",
	Clause:    "RFC 7090",
	Statement: "The PSAP can call the asserted tel URI back, and the call reaches the UE marked Priority: psap-callback.",
	check:     callsBack,
}}

func callsBack(j *judge) {
	asserted := map[string]*index.Transaction{} // by telephone number
	for _, t := range j.Transactions {
		switch {
		case !t.IsInitial():
		case RoleOf(t.To) == PSAP:
			for _, u := range t.URIs("P-Asserted-Identity") {
				asserted[u.Number()] = t
			}
		case RoleOf(t.From) == PSAP && t.Method == sipmsg.Invite && t.Parent == nil && j.IsIMS:
			if number := sipmsg.ParseURI(t.URI).Number(); number != "" && asserted[number] != nil {
				j.followCallback(t, asserted[number])
			} else if j.Complete {
				j.against(t.From, t.Message).departure("a call-back should go to a number that was asserted to the PSAP, and it went to %s", t.URI)
			}
		}
	}
}

func (j *judge) followCallback(t, emergency *index.Transaction) {
	if !t.Lists("Priority", "psap-callback") {
		j.against(t.From, t.Message, emergency.Message).departure("a call-back should have Priority: psap-callback, and towards %s Priority is %s", t.To, t.Shown("Priority"))
		return
	}
	for _, b := range t.Branches {
		j.followCallback(b, emergency)
	}
	if len(t.Branches) > 0 || t.Unlinked() || RoleOf(t.To) == UE || !j.Complete || len(j.Dead) > 0 || !t.Final.IsFailure() || t.IsInjected() || t.IsCancelled() {
		return
	}
	for emergency.Parent != nil {
		emergency = emergency.Parent
	}
	if _, r := j.RegStateOf(emergency.Message); r.IsLiveAt(t.Final.Time) && !r.Replaced {
		j.against(t.To, t.Message, r.Final, t.Final).breach("the caller is still registered, and the call-back to %s drew %d without reaching the UE", t.URI, t.Final.Status)
	}
}
