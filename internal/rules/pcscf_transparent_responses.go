package rules

import (
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// overtaking is how soon after a provisional response a final one can come and,
// in the lab, still pass it in a P-CSCF that has several processes.
const overtaking = instant / 2

func (c crossing) passesResponses() {
	var firstDialog string
	for _, r := range c.branch.responses {
		if r.Status == 100 || r.isFailure() || !r.wasHeard() {
			continue
		}
		if firstDialog == "" {
			firstDialog = r.toTag
		}
		switch c := c.of(r, nil); {
		case c.request.Method != sipmsg.Invite:
		case len(r.relays) > 0:
			for _, out := range r.relays {
				c.of(r, out).compareResponse()
			}
		case r.Status < 200 && (r.toTag == firstDialog && r.Status != 199 || !c.may(mayRemove, furtherDialogs)):
			c.missesProvisional()
		case r.isSuccess() && r != c.branch.final && len(c.branch.final.relays) > 0 && !c.may(mayRemove, furtherDialogs):
			c.against(c.pcscf(), r, c.request.message).omission("every answer to a forked call must pass through, and a further %s did not reach %s", c.describe(), c.request.From)
		}
	}
	if final := c.branch.final; final.wasHeard() && (c.request.Method != sipmsg.Invite || len(final.relays) == 0 || final.isFailure()) {
		c.of(final, c.request.final).passesFinal()
	}
}

func (c crossing) compareResponse() {
	if c.in.Status != c.out.Status {
		c.charge().breach("a response must pass through, and the %s came out as %d", c.describe(), c.out.Status)
		return
	}
	c.compare()
}

// missesProvisional reports a provisional response that did not come out, unless the branch was over by then.
func (c crossing) missesProvisional() {
	soon := func(m *message, allowance time.Duration) bool {
		return m != nil && (m.at < c.in.heard || m.Time.Sub(c.in.heardAt) < allowance)
	}
	race := overtaking
	if c.isCapture() {
		race = patience
	} else if c.isOwn(c.pcscf()) {
		race = 0
	}
	if c.branch.wasSlow() || c.branch.final.heardBefore(c.in.heard) || soon(c.branch.final, race) {
		return
	}
	for _, t := range []*transaction{c.request.cancel, c.branch.cancel, c.nextBranch()} {
		if t != nil && soon(t.message, patience) && position(c.branch.final) > t.at {
			return
		}
	}
	if final := c.request.final; soon(final, patience) && position(c.branch.final) > final.at {
		return
	}
	c.against(c.pcscf(), c.in, c.request.message).omission("a provisional response must pass through, and the %s did not reach %s", c.describe(), c.request.From)
}

func (c crossing) nextBranch() *transaction {
	return first(c.request.branches, func(b *transaction) bool { return b.at > c.branch.at })
}

// passesFinal judges the final response of a branch against the one that the P-CSCF gave.
func (c crossing) passesFinal() {
	t, in, out := c.request, c.in, c.out
	ownAnswer := (t.Method == sipmsg.Bye || t.Method == sipmsg.Prack && len(t.Body) == 0) && out.isSuccess() && c.may(mayRemove, ownReceipts)
	switch {
	case ownAnswer, t.isInjected(), c.nextBranch() != nil, out != nil && out.source != nil && out.source != in:
	case out == nil:
		// RFC 4320 has a proxy keep back a 408, and a response that comes after its timer.
		if t.toTag != "" && !c.branch.wasSlow() && !in.hasStatus(408) {
			c.against(c.pcscf(), in, t.message).omission("a response must pass through, and the %s did not reach %s", c.describe(), t.From)
		}
	case !in.heardBefore(out.at) && (c.branch.wasSlow() || !c.Complete || out.isFailure() && t.Method == sipmsg.Invite || c.branch.final.at < out.at):
		// The P-CSCF had given up by then.
	case c.isEmergency() && (in.Status != out.Status && in.isFailure() || in.Status < 400 && in.isFailure() || in.hasStatus(408, 480) || out.hasStatus(380)):
		// The rules on failover and on errors say what becomes of these.
	case (t.isCancelled() || c.branch.isCancelled()) && (out.hasStatus(408, 487) || in.hasStatus(487)):
	case out.hasStatus(408) && (c.branch.wasSlow() || len(t.branches) > 1):
	case in.Status == out.Status:
		c.compare()
	case in.Status == 503 && out.Status == 500 && c.may(mayChange, status503):
	case t.Method == sipmsg.Register && out.Status == 504 && (in.Status/100 == 3 || in.hasStatus(408, 480)) && c.may(mayChange, statusNoHome):
	case slices.ContainsFunc(t.branches, func(b *transaction) bool { return b.final.hasStatus(out.Status) }): // RFC 3261 16.7 step 6
	case !c.Complete && t.toTag == "" && in.isFailure() && (in.Status < 400 || in.hasStatus(408, 480) || in.Status/100 == 5):
		// It may have tried another server, on a link that is not in the trace.
	default:
		c.compareResponse()
	}
}
