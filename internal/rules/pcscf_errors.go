package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// exhaustion returns the last try if every E-CSCF has failed.
func (j *judge) exhaustion(c *call) *transaction {
	if try, fate := c.ending(); fate == unavailing && j.untried(c) == "" && !j.mayHaveMore(c) {
		return try
	}
	return nil
}

func rejectsWhenExhausted(j *judge, c *call) {
	try := j.exhaustion(c)
	if try == nil || c.isURN || c.final.hasStatus(380) {
		return
	}
	if charge := j.against(c.To, c.message, try.message, try.final, c.final); c.final == nil {
		charge.omission("every E-CSCF failed the call to %s, and no 380 followed", c.URI)
	} else {
		charge.breach("every E-CSCF failed the call to %s, so 380 is due; the UE got %d", c.URI, c.final.Status)
	}
}

func relaysBestResponse(j *judge, c *call) {
	try := j.exhaustion(c)
	if try == nil || !c.isURN || c.final == nil {
		return
	}
	// RFC 3261 16.7 leaves the choice within a class open, and counts silence as 408.
	var best []int
	for _, t := range c.tries {
		if t.final.heardBefore(c.final.at) {
			best = append(best, t.final.Status)
		}
	}
	if len(best) == 0 || crossed(try, c.final) || !j.isOwn(c.To) && (len(best) < len(c.tries) || j.anyDead(ECSCF)) {
		best = append(best, 408)
	}
	if !c.final.hasStatus(best...) {
		j.against(c.To, c.message, try.message, try.final, c.final).breach("every E-CSCF failed the call to %s, so one of %v is due; the UE got %d", c.URI, best, c.final.Status)
	}
}

// stopsAtError reports a failover that followed an error for which none is due.
func (j *judge) stopsAtError(c *call) {
	for i := 1; i < len(c.tries); i++ {
		if try, next := c.tries[i-1], c.tries[i].message; fateOf(try, next) == refused && !crossed(try, next) {
			j.against(c.To, c.message, try.final, next).breach("%s ends the search for an E-CSCF, and %s was tried after it", describe(try), next.To)
		}
	}
}

func turnsErrorInto380(j *judge, c *call) {
	if c.isURN || !j.isIMS {
		return
	}
	j.stopsAtError(c)
	try, fate := c.ending()
	switch {
	case c.final.hasStatus(380):
	case fate == refused && c.final == nil:
		j.against(c.To, c.message, try.final).omission("%s for the call to %s was not followed by a 380", describe(try), c.URI)
	case fate == refused:
		j.against(c.To, c.message, try.final, c.final).breach("%s for the call to %s must become a 380, and the UE got %d", describe(try), c.URI, c.final.Status)
	case j.Complete || len(c.branches) > 0 || !c.final.isFailure() || c.isCancelled() || c.refusedForForm() || c.duty.rule != "" && !c.duty.forward:
	case c.final.hasStatus(401, 403, 407, 421, 422, 488, 494, 503):
		j.against(c.To, c.message, c.final).unknown("the call to %s drew %d and not 380, and the trace does not show whether an E-CSCF sent that", c.URI, c.final.Status)
	case !c.final.hasStatus(408, 416, 480, 487):
		// Only the UE's side is watched, but no course of events there leads to this.
		j.against(c.To, c.message, c.final).breach("a failed call to %s must end in 380, and the UE got %d", c.URI, c.final.Status)
	}
}

func relaysError(j *judge, c *call) {
	if !c.isURN || !j.isIMS {
		return
	}
	j.stopsAtError(c)
	try, fate := c.ending()
	if fate != refused || c.final == nil {
		return
	}
	got, charge := c.final.Status, j.against(c.To, c.message, try.final, c.final)
	fromEarlierTry := slices.ContainsFunc(c.tries, func(t *transaction) bool { return t != try && (t.final.hasStatus(got) || t.final == nil && got == 408) })
	switch {
	case got == 380:
		charge.breach("the UE sent %s, so %s must go back to it; it got 380", c.URI, describe(try))
	case got == 503:
		charge.departure("a proxy should pass a 503 on as 500, and the UE got 503")
	case got == try.final.Status, got == 500 && try.final.Status == 503, got == 408 && crossed(try, c.final):
	case !fromEarlierTry || j.isOwn(c.To):
		charge.breach("the UE sent %s, so %s must go back to it; it got %d", c.URI, describe(try), got)
	}
}

func givesUpOnDenial(j *judge, c *call) {
	try := last(c.tries)
	if c.denial == nil || c.shared || c.isCancelled() || try == nil || position(try.final) < c.denial.at {
		return
	}
	charge := j.against(c.To, c.message, c.denial, c.final)
	switch {
	case c.isURN:
		if c.final.hasStatus(380) {
			charge.departure("the UE sent %s, so a denial of resources is no ground for a 380", c.URI)
		}
		return
	case c.final == nil:
		charge.omission("resources were denied to the call to %s, and no 380 followed", c.URI)
	case !c.final.hasStatus(380):
		charge.breach("resources were denied to the call to %s, so 380 is due; the UE got %d", c.URI, c.final.Status)
	}
	if try.Method == sipmsg.Invite && try.wantedCancel(c.denial) {
		j.against(c.To, try.message, c.denial).omission("resources were denied, and the INVITE to %s was not cancelled", try.To)
	}
}
