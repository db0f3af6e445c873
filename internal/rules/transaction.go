package rules

import (
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Allowances for what a trace cannot order. It has the time at which a message
// was sent, and not the time at which its receiver got round to it.
const (
	// instant is shorter than any wait for a silent peer.
	instant = 50 * time.Millisecond
	// patience is the shortest time after which a sender's timer may have fired.
	patience = 200 * time.Millisecond
	// moment is what a busy node may take to do a thing at once.
	moment = 2 * time.Second
)

// transaction is a request on one link with all that answers it.
type transaction struct {
	*message
	responses []*message
	final     *message   // the first final response
	ack       *message   // of a failure
	acks      []*message // of any final response
	cancel    *transaction

	parent   *transaction   // the request that its sender was passing on
	branches []*transaction // what its receiver passed it on as
	// unlinked says that the trace does not tell its parent or its branches from those of a like request.
	unlinked bool
}

// backToBack reports a request that a P-CSCF sent, or passed on, as a user agent.
func (t *transaction) backToBack() bool {
	return t.link.BackToBack || len(t.branches) > 0 && t.branches[0].link.BackToBack
}

// ackOf returns the ACK for a 2xx, or nil.
func (t *transaction) ackOf(answer *message) *message {
	return first(t.acks, func(ack *message) bool { return ack.toTag == answer.toTag })
}

// isInitial reports a request that starts a dialog or stands alone.
func (t *transaction) isInitial() bool {
	return t.toTag == "" && t.Method != sipmsg.Cancel && t.Method != sipmsg.Register
}

func (t *transaction) between(from, to Role) bool {
	return RoleOf(t.From) == from && RoleOf(t.To) == to
}

// branchesTo returns the branches that went to nodes in one role.
func (t *transaction) branchesTo(r Role) []*transaction {
	return slices.DeleteFunc(slices.Clone(t.branches), func(b *transaction) bool { return RoleOf(b.To) != r })
}

// firstHeard returns the response that first reached the sender, or nil.
func (t *transaction) firstHeard() *message {
	var earliest *message
	for _, r := range t.responses {
		if r.wasHeard() && (earliest == nil || r.heard < earliest.heard) {
			earliest = r
		}
	}
	return earliest
}

// provisional returns the first provisional response that was heard, or nil.
func (t *transaction) provisional() *message {
	return first(t.responses, func(r *message) bool { return r.Status < 200 && r.wasHeard() })
}

// wasSlow reports that the first response took so long that the sender may
// have given up as it came.
func (t *transaction) wasSlow() bool {
	r := t.firstHeard()
	return r == nil || r.heardAt.Sub(t.Time) >= patience
}

// answers returns each 2xx that reached the sender: several, if the request forked.
func (t *transaction) answers() []*message {
	return slices.DeleteFunc(slices.Clone(t.responses), func(r *message) bool { return !r.isSuccess() || !r.wasHeard() })
}

func (t *transaction) isCancelled() bool { return t.cancel != nil }

// isInjected reports that a fault, and not the receiver's logic, answered.
func (t *transaction) isInjected() bool { return t.final != nil && t.final.Injected }

// refusedForForm reports that the receiver turned the request down as malformed or too large.
func (t *transaction) refusedForForm() bool {
	return len(t.branches) == 0 && t.final.hasStatus(400, 413, 414, 415, 420, 482, 483, 505, 513)
}

// progress returns a response that only the called party can have caused, or
// nil. A P-CSCF may send any other provisional response of its own accord.
func (t *transaction) progress() *message {
	return first(t.responses, func(r *message) bool { return r.Status == 180 || r.isSuccess() })
}

// answerer follows a 2xx back to the last hop on which it is seen, and returns it as it was there.
func (t *transaction) answerer(answer *message) (*transaction, *message) {
	for _, b := range t.branches {
		if slices.Contains(b.responses, answer.source) {
			return b.answerer(answer.source)
		}
	}
	return t, answer
}

// recordsRoute reports whether the sender of a forwarded request added itself to the route set.
func (t *transaction) recordsRoute() bool {
	before := 0
	if t.parent != nil {
		before = len(t.parent.Values("Record-Route"))
	}
	return len(t.Values("Record-Route")) > before
}
