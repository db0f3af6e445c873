package index

import (
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Allowances for what a trace cannot order. It has the time at which a message
// was sent, and not the time at which its receiver got round to it.
const (
	// Instant is shorter than any wait for a silent peer.
	Instant = 50 * time.Millisecond
	// ShortestTimer is the shortest time after which a sender's timer may have fired.
	ShortestTimer = 200 * time.Millisecond
	// Moment is what a busy node may take to do a thing at once.
	Moment = 2 * time.Second
)

// Transaction is a request on one link with all that answers it.
type Transaction struct {
	*Message
	Responses []*Message
	Final     *Message   // the first final response
	Ack       *Message   // of a failure
	Acks      []*Message // of any final response
	Cancel    *Transaction

	Parent   *Transaction   // the request that its sender was passing on
	Branches []*Transaction // what its receiver passed it on as
}

// Unlinked reports that the trace does not tell its parent or its branches from those of a like request.
func (t *Transaction) Unlinked() bool { return t.Link.Unlinked }

// BackToBack reports a request that a P-CSCF sent, or passed on, as a user agent.
func (t *Transaction) BackToBack() bool {
	return t.Link.BackToBack || len(t.Branches) > 0 && t.Branches[0].Link.BackToBack
}

// AckOf returns the ACK for a 2xx, or nil.
func (t *Transaction) AckOf(answer *Message) *Message {
	return first(t.Acks, func(ack *Message) bool { return ack.ToTag == answer.ToTag })
}

// IsInitial reports a request that starts a dialog or stands alone.
func (t *Transaction) IsInitial() bool {
	return t.ToTag == "" && t.Method != sipmsg.Cancel && t.Method != sipmsg.Register
}

// Between reports a request from a node in one role to a node in another.
func (t *Transaction) Between(from, to Role) bool {
	return RoleOf(t.From) == from && RoleOf(t.To) == to
}

// BranchesTo returns the branches that went to nodes in one role.
func (t *Transaction) BranchesTo(r Role) []*Transaction {
	return slices.DeleteFunc(slices.Clone(t.Branches), func(b *Transaction) bool { return RoleOf(b.To) != r })
}

// FirstHeard returns the response that first reached the sender, or nil.
func (t *Transaction) FirstHeard() *Message {
	var earliest *Message
	for _, r := range t.Responses {
		if r.WasHeard() && (earliest == nil || r.Heard < earliest.Heard) {
			earliest = r
		}
	}
	return earliest
}

// Provisional returns the first provisional response that was heard, or nil.
func (t *Transaction) Provisional() *Message {
	return first(t.Responses, func(r *Message) bool { return r.Status < 200 && r.WasHeard() })
}

// WasSlow reports that the first response took so long that the sender may
// have given up as it came.
func (t *Transaction) WasSlow() bool {
	r := t.FirstHeard()
	return r == nil || r.HeardAt.Sub(t.Time) >= ShortestTimer
}

// Answers returns each 2xx that reached the sender: several, if the request forked.
func (t *Transaction) Answers() []*Message {
	return slices.DeleteFunc(slices.Clone(t.Responses), func(r *Message) bool { return !r.IsSuccess() || !r.WasHeard() })
}

// IsCancelled reports that a CANCEL was sent.
func (t *Transaction) IsCancelled() bool { return t.Cancel != nil }

// IsInjected reports that a fault, and not the receiver's logic, answered.
func (t *Transaction) IsInjected() bool { return t.Final != nil && t.Final.Injected }

// RefusedForForm reports that the receiver turned the request down as malformed or too large.
func (t *Transaction) RefusedForForm() bool {
	return len(t.Branches) == 0 && t.Final.HasStatus(400, 413, 414, 415, 420, 482, 483, 505, 513)
}

// Progress returns a response that only the called party can have caused, or
// nil. A P-CSCF may send any other provisional response of its own accord.
func (t *Transaction) Progress() *Message {
	return first(t.Responses, func(r *Message) bool { return r.Status == 180 || r.IsSuccess() })
}

// Answerer follows a 2xx back to the last hop on which it is seen, and returns it as it was there.
func (t *Transaction) Answerer(answer *Message) (*Transaction, *Message) {
	for _, b := range t.Branches {
		if slices.Contains(b.Responses, answer.Source) {
			return b.Answerer(answer.Source)
		}
	}
	return t, answer
}

// RecordsRoute reports whether the sender of a forwarded request added itself to the route set.
func (t *Transaction) RecordsRoute() bool {
	before := 0
	if t.Parent != nil {
		before = len(t.Parent.Values("Record-Route"))
	}
	return len(t.Values("Record-Route")) > before
}

// IsOrphanForward reports a request to an E-CSCF whose arrival at the P-CSCF is not in the trace.
func (t *Transaction) IsOrphanForward() bool {
	return t.Parent == nil && t.IsInitial() && t.Between(PCSCF, ECSCF) && t.Method != sipmsg.Options
}

// IsProceeding reports an INVITE that may rightly still be open.
func (t *Transaction) IsProceeding() bool {
	return t.Method == sipmsg.Invite && t.Final == nil && len(t.Responses) > 0
}
