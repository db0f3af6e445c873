package rules

import (
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// passedOver returns the branch on which an emergency request left as an ordinary one.
func (c *call) passedOver() *transaction {
	return first(c.branches, func(b *transaction) bool {
		// A stranger may be a border node or an E-CSCF that was not told apart.
		return RoleOf(b.To) == SCSCF || RoleOf(b.To) == UE
	})
}

func (j *judge) reportPassedOver(c *call) {
	if b := c.passedOver(); b != nil && j.isIMS {
		j.against(c.To, c.message, b.message).breach("%s %s is an emergency request, and it went to %s as an ordinary one", c.Method, c.URI, b.To)
	}
}

func detects(j *judge, c *call) {
	if c.Method == sipmsg.Invite && !c.byPartner {
		j.reportPassedOver(c)
	}
	if c.refusedForForm() && !c.isFlawed() && !c.isInjected() {
		j.against(c.To, c.message, c.final).unknown("the emergency request to %s drew %d, and no flaw in it is apparent", c.URI, c.final.Status)
	}
	if len(c.branches) == 0 && c.final.hasStatus(416) && !c.isInjected() {
		j.against(c.To, c.message, c.final).breach("%s is an emergency identifier, and it drew 416", c.URI)
	}
}

func detectsStandalone(j *judge, c *call) {
	if c.Method != sipmsg.Invite && !c.byPartner {
		j.reportPassedOver(c)
	}
}

func appliesLists(j *judge, c *call) {
	switch {
	case !c.byPartner:
	case c.emergency:
		j.reportPassedOver(c)
	case c.treatedAsEmergency():
		j.against(c.To, c.message, c.forwarding(), c.rejection()).breach(
			"%s is listed only for a country that is neither the user's nor that of %s, and it was treated as an emergency", c.identifier(), c.place.PLMN)
	}
}

func leavesOrdinary(j *judge, c *call) {
	switch {
	case c.emergency || c.byPartner && c.treatedAsEmergency():
	case len(c.tries) > 0:
		j.against(c.To, c.message, c.tries[0].message).breach("%s is on no emergency list, and it went to %s", c.URI, c.tries[0].To)
	case c.treatedAsEmergency():
		j.against(c.To, c.message, c.final).breach("%s is on no emergency list, and it drew an emergency 380", c.URI)
	case j.Complete && c.standing == registered && c.Method == sipmsg.Invite && len(c.branches) == 0 &&
		c.final.hasStatus(403) && !c.isInjected() && !c.isFlawed() && sipmsg.ParseURI(c.URI).Number() != "":
		j.against(c.To, c.message, c.reg.final, c.final).breach("a registered user's call to %s belongs at the S-CSCF, and the P-CSCF refused it with 403", c.URI)
	}
}

func rejectsRoamer(j *judge, c *call) {
	doesDuty(j, c)
	if roaming, known := c.roamsFromHere(); roaming && !known && c.policy.PLMN == "" && c.forwarding() != nil && c.standing != emergencyRegistered {
		j.against(c.To, c.message, c.forwarding()).unknown(
			"a user roaming in %s was forwarded; a home P-CSCF must answer 380, and nothing shows which network this one is in", c.place.PLMN)
	}
}

// doesDuty judges the calls whose treatment the current rule decides.
func doesDuty(j *judge, c *call) {
	if c.duty.rule != j.rule.id || c.refusedForForm() || c.isInjected() {
		return
	}
	charge := j.against(c.To, c.message, c.forwarding(), c.final)
	switch {
	case c.duty.forward:
		if j.refusedUntried(c) {
			charge.breach("%s, and %s drew %d with no E-CSCF tried", c.duty.because, c.URI, c.final.Status)
		}
	case c.forwarding() != nil:
		charge.breach("%s, so %s must be rejected and not forwarded; it was forwarded", c.duty.because, c.URI)
	case c.isCancelled():
	case c.final == nil:
		charge.omission("%s, and %s was not rejected", c.duty.because, c.URI)
	case c.duty.rule == "pcscf.anonymous":
		if !c.final.hasStatus(403) {
			charge.departure("%s, with 403; the response was %d", c.duty.because, c.final.Status)
		}
	case c.final.hasStatus(380):
		if !j.Complete && len(j.ecscfsUsed[c.To]) == 0 && (c.reg == nil || len(c.reg.branches) == 0) {
			charge.unknown("%s drew the 380 that is due, but the trace has no core side to show that nothing was forwarded", c.URI)
		}
	case c.standing != uncertain || !c.final.hasStatus(401, 403, 407):
		charge.breach("%s, so %s must draw 380; it drew %d", c.duty.because, c.URI, c.final.Status)
	}
}

// refusedUntried reports that the P-CSCF certainly turned the request down by itself.
func (j *judge) refusedUntried(c *call) bool {
	return j.Complete && len(c.branches) == 0 && c.final.isFailure() && !c.isCancelled() && c.denial == nil && !j.anyDead(ECSCF)
}
