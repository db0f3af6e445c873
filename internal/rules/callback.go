package rules

import "github.com/sosbed/sosbed/internal/sip/sipmsg"

func callsBack(j *judge) {
	asserted := map[string]*transaction{} // by telephone number
	for _, t := range j.transactions {
		switch {
		case !t.isInitial():
		case RoleOf(t.To) == PSAP:
			for _, u := range t.uris("P-Asserted-Identity") {
				asserted[u.Number()] = t
			}
		case RoleOf(t.From) == PSAP && t.Method == sipmsg.Invite && t.parent == nil && j.isIMS:
			if number := sipmsg.ParseURI(t.URI).Number(); number != "" && asserted[number] != nil {
				j.followCallback(t, asserted[number])
			} else if j.Complete {
				j.against(t.From, t.message).departure("a call-back should go to a number that was asserted to the PSAP, and it went to %s", t.URI)
			}
		}
	}
}

func (j *judge) followCallback(t, emergency *transaction) {
	if !t.lists("Priority", "psap-callback") {
		j.against(t.From, t.message, emergency.message).departure("a call-back should have Priority: psap-callback, and towards %s Priority is %s", t.To, t.shown("Priority"))
		return
	}
	for _, b := range t.branches {
		j.followCallback(b, emergency)
	}
	if len(t.branches) > 0 || t.unlinked || RoleOf(t.To) == UE || !j.Complete || len(j.Dead) > 0 || !t.final.isFailure() || t.isInjected() || t.isCancelled() {
		return
	}
	for emergency.parent != nil {
		emergency = emergency.parent
	}
	if _, r := j.standingOf(emergency.message); r.isLiveAt(t.final.Time) && !r.replaced {
		j.against(t.To, t.message, r.final, t.final).breach("the caller is still registered, and the call-back to %s drew %d without reaching the UE", t.URI, t.final.Status)
	}
}
