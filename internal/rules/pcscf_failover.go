package rules

import (
	"slices"
	"strconv"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// fate is how a try stood when the P-CSCF made its next move.
type fate int

const (
	unsettled  fate = iota // it was proceeding, or its response crossed the move
	answered               // 2xx
	unavailing             // silence, 3xx or 480: another E-CSCF is due
	refused                // any other error
)

func fateOf(try *transaction, move *message) fate {
	at := position(move)
	switch f := try.final; {
	case !try.firstHeard().heardBefore(at):
		return unavailing
	case !f.heardBefore(at):
		return unsettled
	case f.isSuccess():
		return answered
	case try.isCancelled() && try.cancel.at < at:
		return unsettled
	case f.Status < 400 || f.Status == 480:
		return unavailing
	}
	return refused
}

// crossed reports that a proxy may have moved on without having seen a try's
// response: it came just as a timer could fire, or it drew no reaction and so
// may have been lost beyond the tap.
func crossed(try *transaction, move *message) bool {
	r := try.firstHeard()
	if r == nil || move == nil {
		return false
	}
	if move.Time.Sub(r.heardAt) < patience {
		return try.wasSlow()
	}
	return try.final != nil && position(try.ack) > move.at && move.Time.Sub(try.final.heardAt) >= patience
}

// ending returns the last try and its fate, if they alone decide the final response.
func (c *call) ending() (*transaction, fate) {
	try := last(c.tries)
	if try == nil || c.isCancelled() || c.denial != nil || c.isInjected() || c.final.isSuccess() || c.duty.rule != "" && !c.duty.forward {
		return nil, unsettled
	}
	// A late response on an earlier try takes the matter out of the last one's hands.
	for i, earlier := range c.tries[:len(c.tries)-1] {
		if late := earlier.firstHeard(); late != nil && fateOf(earlier, c.tries[i+1].message) != fateOf(earlier, c.final) && c.isURN {
			return nil, unsettled
		}
	}
	return try, fateOf(try, c.final)
}

func describe(try *transaction) string {
	if try.final.wasHeard() {
		return strconv.Itoa(try.final.Status) + " from " + string(try.To)
	}
	return "silence from " + string(try.To)
}

// untried returns a living E-CSCF that the P-CSCF is known to have and did not try, or "".
func (j *judge) untried(c *call) flow.Node {
	for _, n := range slices.Concat(j.ECSCFs[c.To], j.ecscfsUsed[c.To]) {
		if !j.isDead(n) && !slices.ContainsFunc(c.tries, func(try *transaction) bool { return try.To == n }) {
			return n
		}
	}
	return ""
}

// mayHaveMore reports that only one E-CSCF was tried, and nobody has said that it is the only one.
func (j *judge) mayHaveMore(c *call) bool {
	return len(c.tries) == 1 && j.ECSCFs[c.To] == nil && !j.anyDead(ECSCF)
}

// timerC is the least that a proxy waits on after a provisional response (RFC 3261 16.6).
const timerC = 3 * time.Minute

func triesInTurn(j *judge, c *call) {
	type target struct {
		node      flow.Node
		route     string
		transport flow.Transport // a large request may be tried on TCP and then on UDP
	}
	tried := map[target]*transaction{}
	for i, try := range c.tries {
		key := target{try.To, try.Get("Route"), try.Transport}
		again := tried[key]
		if tried[key] = try; i == 0 {
			continue
		}
		switch before := c.tries[i-1]; {
		case again != nil && try.at < position(c.final):
			j.against(c.To, again.message, try.message).breach("each E-CSCF is tried once for a request, and %s was tried again", try.To)
		case try.at < position(before.final) && before.firstHeard() != nil && try.Time.Sub(c.heardAt) < instant:
			j.against(c.To, before.message, try.message).breach("another E-CSCF is due only when one has failed, and %s was tried at the same time as %s", try.To, before.To)
		case c.isCancelled() && c.cancel.final != nil && c.cancel.final.at < try.at &&
			(c.cancel.final.at < position(before.final) && before.final.heardBefore(try.at) || try.Time.Sub(c.cancel.final.Time) > moment):
			j.against(c.To, c.cancel.message, try.message).breach("the UE had cancelled the request, and %s was still tried", try.To)
		case j.isOwn(c.To) && c.Method == sipmsg.Invite && fateOf(before, try.message) == unsettled && !before.wasSlow() && !c.isCancelled() && try.Time.Sub(before.Time) < timerC:
			j.against(c.To, before.firstHeard(), try.message).breach("an E-CSCF that has responded is not silent, and %s was given up for %s", before.To, try.To)
		}
	}
}

func failsOver(j *judge, c *call) {
	try, fate := c.ending()
	if fate != unavailing {
		if len(c.branches) == 0 && !j.Complete && !c.isURN && c.duty.rule == "" && c.final.hasStatus(408, 480) && j.isIMS {
			j.against(c.To, c.message, c.final).breach("a call to %s must go to another E-CSCF or end in 380, and the UE got %d", c.URI, c.final.Status)
		}
		return
	}
	charge := j.against(c.To, c.message, try.message, try.final, c.final)
	switch next := j.untried(c); {
	case c.final == nil:
		if next != "" || j.mayHaveMore(c) {
			charge.omission("after %s another E-CSCF is due, and none was tried", describe(try))
		}
	case next != "":
		charge.breach("after %s an untried E-CSCF is due; %s was left, and the UE got %d", describe(try), next, c.final.Status)
	case !j.mayHaveMore(c) || !j.isIMS:
	case !c.isURN && !c.final.hasStatus(380):
		charge.breach("after %s the call must go to another E-CSCF or end in 380, and the UE got %d", describe(try), c.final.Status)
	default:
		charge.report(Warning, "after %s no other E-CSCF was tried and the UE got %d, which is right only if the P-CSCF has no other", describe(try), c.final.Status)
	}
}

// settlesAnswers wants each 2xx handed to the UE, which then decides, or hung up.
func settlesAnswers(j *judge, c *call) {
	for _, try := range c.tries {
		for _, answer := range try.answers() {
			// A callee that hangs up much later has only tired of waiting for its ACK.
			bye := j.calleesBye(answer)
			left := bye != nil && bye.Time.Sub(answer.Time) < moment
			if c.Method == sipmsg.Invite && len(answer.relays) == 0 && !j.isHungUp(answer, c.To) && !left {
				j.against(c.To, c.message, answer).omission("the answer from %s was neither passed to the UE nor ended with BYE", try.To)
			}
		}
	}
	if try, fate := c.ending(); fate == answered && c.final != nil && !crossed(try, c.final) {
		j.against(c.To, c.message, try.final, c.final).breach("%s answered the call, and the UE got %d", try.To, c.final.Status)
	}
}

// failoverUnseen speaks for a trace of the core side alone.
func failoverUnseen(j *judge) {
	latest := map[string]*transaction{}
	for _, t := range j.transactions {
		if t.isOrphanForward() && !t.unlinked {
			latest[t.callID] = t
		}
	}
	for _, t := range j.transactions {
		if latest[t.callID] == t && t.final.isFailure() && !t.isCancelled() && j.isIMS {
			j.against(t.From, t.message, t.final).unknown("the last try ended in %s, and what the UE sent and got is not in the trace", describe(t))
		}
	}
}
