package rules

import (
	"slices"
	"strconv"
	"time"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var pcscfFailoverRules = []Rule{{
	ID:        "pcscf.failover",
	Clause:    "TS 24.229 5.2.10.4",
	Statement: "After silence, a 3xx or a 480 the P-CSCF turns to an E-CSCF that it has not tried for the request, and a late answer leaves at most one call up.",
	check: all(
		eachEmergency(triesInTurn),
		eachEmergency(failsOver),
		eachEmergency(settlesAnswers),
		failoverUnseen,
	),
}}

// branchResult is how a branch stood when the P-CSCF made its next move.
type branchResult int

const (
	pending     branchResult = iota // it was proceeding, or its response crossed the move
	answered                        // 2xx
	unavailable                     // silence, 3xx or 480: another E-CSCF is due
	refused                         // any other error
)

func resultOf(branch *index.Transaction, move *index.Message) branchResult {
	at := move.Position()
	switch f := branch.Final; {
	case f == nil && branch.Ack != nil:
		return pending // the ACK shows a response that the trace lacks
	case !branch.FirstHeard().HeardBefore(at):
		return unavailable
	case !f.HeardBefore(at):
		return pending
	case f.IsSuccess():
		return answered
	case branch.IsCancelled() && branch.Cancel.At < at:
		return pending
	case f.Status < 400 || f.Status == 480:
		return unavailable
	}
	return refused
}

// crossed reports that a proxy may have moved on without having seen a branch's
// response: it came just as a timer could fire, or it drew no reaction and so
// may have been lost beyond the tap.
func crossed(branch *index.Transaction, move *index.Message) bool {
	r := branch.FirstHeard()
	if r == nil || move == nil {
		return false
	}
	if move.Time.Sub(r.HeardAt) < index.ShortestTimer {
		return branch.WasSlow()
	}
	return branch.Final != nil && branch.Ack.Position() > move.At && move.Time.Sub(branch.Final.HeardAt) >= index.ShortestTimer
}

// ending returns the last branch and its result, if they alone decide the final response.
func (c *call) ending() (*index.Transaction, branchResult) {
	branch := last(c.ECSCFBranches)
	if branch == nil || c.IsCancelled() || c.Denial != nil || c.IsInjected() || c.Final.IsSuccess() || c.due.rule != "" && !c.due.forward {
		return nil, pending
	}
	// After a late response on an earlier branch, the last branch no longer decides alone.
	for i, earlier := range c.ECSCFBranches[:len(c.ECSCFBranches)-1] {
		if late := earlier.FirstHeard(); late != nil && resultOf(earlier, c.ECSCFBranches[i+1].Message) != resultOf(earlier, c.Final) && c.isURN {
			return nil, pending
		}
	}
	return branch, resultOf(branch, c.Final)
}

func describe(branch *index.Transaction) string {
	if branch.Final.WasHeard() {
		return strconv.Itoa(branch.Final.Status) + " from " + string(branch.To)
	}
	return "silence from " + string(branch.To)
}

// untried returns a living E-CSCF that the P-CSCF is known to have and did not try, or "".
func (j *judge) untried(c *call) flow.Node {
	for _, n := range slices.Concat(j.ECSCFs[c.To], j.ECSCFsUsed[c.To]) {
		if !j.isDead(n) && !slices.ContainsFunc(c.ECSCFBranches, func(branch *index.Transaction) bool { return branch.To == n }) {
			return n
		}
	}
	return ""
}

// mayHaveMore reports that only one E-CSCF was tried, and nobody has said that it is the only one.
func (j *judge) mayHaveMore(c *call) bool {
	return len(c.ECSCFBranches) == 1 && j.ECSCFs[c.To] == nil && !j.anyDead(ECSCF)
}

// timerC is the least that a proxy waits on after a provisional response (RFC 3261 16.6).
const timerC = 3 * time.Minute

func triesInTurn(j *judge, c *call) {
	type target struct {
		node      flow.Node
		route     string
		transport flow.Transport // a large request may be tried on TCP and then on UDP
	}
	tried := map[target]*index.Transaction{}
	for i, branch := range c.ECSCFBranches {
		key := target{branch.To, branch.Get("Route"), branch.Transport}
		again := tried[key]
		if tried[key] = branch; i == 0 {
			continue
		}
		switch before := c.ECSCFBranches[i-1]; {
		case again != nil && branch.At < c.Final.Position():
			j.against(c.To, again.Message, branch.Message).breach("each E-CSCF is tried once for a request, and %s was tried again", branch.To)
		case branch.At < min(before.Final.Position(), before.Ack.Position()) && before.FirstHeard() != nil && j.HasClock && branch.Time.Sub(c.HeardAt) < index.Instant:
			j.against(c.To, before.Message, branch.Message).breach("another E-CSCF is due only when one has failed, and %s was tried at the same time as %s", branch.To, before.To)
		case c.IsCancelled() && c.Cancel.Final != nil && c.Cancel.Final.At < branch.At &&
			(c.Cancel.Final.At < before.Final.Position() && before.Final.HeardBefore(branch.At) || branch.Time.Sub(c.Cancel.Final.Time) > index.Moment):
			j.against(c.To, c.Cancel.Message, branch.Message).breach("the UE had cancelled the request, and %s was still tried", branch.To)
		case j.isOwn(c.To) && c.Method == sipmsg.Invite && resultOf(before, branch.Message) == pending && !before.WasSlow() && !c.IsCancelled() && branch.Time.Sub(before.Time) < timerC:
			j.against(c.To, before.FirstHeard(), branch.Message).breach("an E-CSCF that has responded is not silent, and %s was given up for %s", before.To, branch.To)
		}
	}
}

func failsOver(j *judge, c *call) {
	branch, result := c.ending()
	if result != unavailable {
		if len(c.Branches) == 0 && !j.Complete && !c.isURN && c.due.rule == "" && c.Final.HasStatus(408, 480) && j.IsIMS {
			j.against(c.To, c.Message, c.Final).breach("a call to %s must go to another E-CSCF or end in 380, and the UE got %d", c.URI, c.Final.Status)
		}
		return
	}
	report := j.against(c.To, c.Message, branch.Message, branch.Final, c.Final)
	switch next := j.untried(c); {
	case c.Final == nil, j.Unread && (c.isURN || c.Final.HasStatus(380)):
		if next != "" || j.mayHaveMore(c) {
			report.omission("after %s another E-CSCF is due, and none was tried", describe(branch))
		}
	case next != "":
		report.breach("after %s an untried E-CSCF is due; %s was left, and the UE got %d", describe(branch), next, c.Final.Status)
	case !j.mayHaveMore(c) || !j.IsIMS:
	case !c.isURN && !c.Final.HasStatus(380):
		report.breach("after %s the call must go to another E-CSCF or end in 380, and the UE got %d", describe(branch), c.Final.Status)
	default:
		report.add(Warning, "after %s no other E-CSCF was tried and the UE got %d, which is right only if the P-CSCF has no other", describe(branch), c.Final.Status)
	}
}

// settlesAnswers wants each 2xx handed to the UE, which then decides, or hung up.
func settlesAnswers(j *judge, c *call) {
	for _, branch := range c.ECSCFBranches {
		for _, answer := range branch.Answers() {
			// A callee that hangs up much later has only tired of waiting for its ACK.
			bye := j.CalleesBye(answer)
			left := bye != nil && bye.Time.Sub(answer.Time) < index.Moment
			if c.Method == sipmsg.Invite && len(answer.Relays) == 0 && !j.IsHungUp(answer, c.To) && !left {
				j.against(c.To, c.Message, answer).omission("the answer from %s was neither passed to the UE nor ended with BYE", branch.To)
			}
		}
	}
	if branch, result := c.ending(); result == answered && c.Final != nil && !crossed(branch, c.Final) {
		j.against(c.To, c.Message, branch.Final, c.Final).breach("%s answered the call, and the UE got %d", branch.To, c.Final.Status)
	}
}

// failoverUnseen speaks for a trace of the core side alone.
func failoverUnseen(j *judge) {
	latest := map[string]*index.Transaction{}
	for _, t := range j.Transactions {
		if t.IsOrphanForward() && !t.Unlinked() {
			latest[t.CallID] = t
		}
	}
	for _, t := range j.Transactions {
		if latest[t.CallID] == t && t.Final.IsFailure() && !t.IsCancelled() && j.IsIMS {
			j.against(t.From, t.Message, t.Final).unknown("the last try ended in %s, and what the UE sent and got is not in the trace", describe(t))
		}
	}
}
