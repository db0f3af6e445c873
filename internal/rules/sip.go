package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// isProceeding reports an INVITE that may rightly still be open.
func (t *transaction) isProceeding() bool {
	return t.Method == sipmsg.Invite && t.final == nil && len(t.responses) > 0
}

func isAnswered(j *judge, t *transaction) {
	if t.final != nil || !t.wasHeard() || t.isFlawed() || t.unlinked {
		return
	}
	// A proxy waits for its branch. For a request other than INVITE it then keeps silent (RFC 4320).
	waiting := slices.ContainsFunc(t.branches, func(b *transaction) bool {
		return !b.final.wasHeard() && (b.provisional() != nil || t.Method != sipmsg.Invite || !j.Complete)
	})
	unreachable := len(t.branches) == 0 && len(j.Dead) > 0 && t.Method != sipmsg.Invite
	ringing := t.isProceeding() && len(t.branches) == 0 && (t.cancel == nil || !t.cancel.wasHeard()) && RoleOf(t.To) != PCSCF
	if !j.Complete && !waiting || !waiting && !unreachable && !ringing {
		j.against(t.To, t.message).omission("%s from %s got no final response", t.Method, t.From)
	}
}

// repeatsProvingNoAck is how many copies of a final response show that its
// sender, and not just the tap, went without the ACK.
const repeatsProvingNoAck = 3

func isAcknowledged(j *judge, t *transaction) {
	if t.Method != sipmsg.Invite || j.isScripted(t) {
		return
	}
	// A sender that has given up for lack of any response no longer knows the transaction.
	if t.final.isFailure() && t.final.wasHeard() && t.ack == nil && (!t.wasSlow() || !j.Complete) {
		j.reportNoAck(t, t.final)
	}
	for _, answer := range t.answers() {
		var received *message
		if t.parent != nil && len(answer.relays) > 0 && t.parent.ackOf(answer.relays[0]).wasHeard() {
			received = t.parent.ackOf(answer.relays[0])
		}
		// A proxy owes only the ACK that it was given, and may have forgotten a dialog that had ended by then.
		owed := received != nil && j.within(answer, func(m *message) bool {
			return m.Method == sipmsg.Bye && m.From == t.From && m.tx.final.heardBefore(received.heard)
		}) == nil
		if t.ackOf(answer) == nil && (owed || t.parent == nil && len(t.Values("Via")) == 1 && RoleOf(t.From) != PCSCF) {
			j.reportNoAck(t, answer)
		}
	}
}

// keepsCallID only warns, since the receiver finds the transaction by its branch.
func keepsCallID(j *judge, t *transaction) {
	companions := []*message{t.ack}
	if t.isCancelled() {
		companions = append(companions, t.cancel.message)
	}
	for _, m := range companions {
		if m != nil && m.callID != t.callID {
			j.against(t.From, t.message, m).departure("the %s should have the Call-ID of its INVITE, %s, and it has %s", m.Method, t.callID, m.callID)
		}
	}
}

// acknowledgesFirst allows a moment: the ACK and the next INVITE take different links.
func acknowledgesFirst(j *judge, t *transaction) {
	for i := 1; i < len(t.branches); i++ {
		if b, next := t.branches[i-1], t.branches[i]; b.ack != nil && b.final.heardBefore(next.at) && b.ack.Time.Sub(next.Time) > moment {
			j.against(t.To, b.final, next.message, b.ack).departure("the %d from %s should be acknowledged before %s is tried, and the ACK came long after", b.final.Status, b.To, next.To)
		}
	}
}

func (j *judge) reportNoAck(t *transaction, response *message) {
	charge := j.against(t.From, t.message, response)
	// The BYE takes the route that the ACK would have taken before it.
	bye := j.within(response, func(m *message) bool {
		return m.Method == sipmsg.Bye && m.From == t.From && m.Transport == flow.TCP && m.tx.final != nil
	})
	switch {
	case !j.Complete && response.copies >= repeatsProvingNoAck && j.end.Sub(response.Time) > moment:
		charge.breach("the %d from %s was sent %d times and never acknowledged", response.Status, t.To, response.copies)
	case j.Gapless && bye != nil:
		j.against(t.From, t.message, response, bye).breach("the %d from %s was not acknowledged before the BYE", response.Status, t.To)
	default:
		charge.omission("the %d from %s was not acknowledged", response.Status, t.To)
	}
}

// wantedCancel reports an INVITE that stayed open, and could have been
// cancelled, well after there was cause.
func (t *transaction) wantedCancel(cause *message) bool {
	p := t.provisional()
	return !t.isCancelled() && p != nil &&
		(t.final == nil || t.final.Time.Sub(cause.Time) > moment && t.final.Time.Sub(p.heardAt) > moment)
}

func cancelsBranches(j *judge, t *transaction) {
	cause := t.final
	if t.isCancelled() && t.cancel.wasHeard() && !t.cancel.isInjected() {
		cause = t.cancel.message
	}
	if t.Method != sipmsg.Invite || cause == nil {
		return
	}
	for _, b := range t.branches {
		if b.wantedCancel(cause) {
			j.against(t.To, b.message, b.provisional(), cause).omission("the INVITE was over or cancelled, and its open branch to %s got no CANCEL", b.To)
		}
	}
}
