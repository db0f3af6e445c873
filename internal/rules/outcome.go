package rules

import (
	"sort"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// maxEmergencyInvites allows two attempts, each with one redial on an emergency registration.
const maxEmergencyInvites = 4

func endsInOutcome(j *judge, d *dial) {
	invites := 0
	for _, s := range d.steps {
		if !s.isSOS() {
			continue
		}
		if invites++; invites == maxEmergencyInvites+1 {
			j.against(d.ue, d.start, s.message).breach("an emergency call must end after a few attempts, and the UE sent more than %d emergency INVITEs", maxEmergencyInvites)
		}
	}
	s := last(d.steps)
	if !d.isObserved() {
		if (invites > 0 || s.trust == trusted || s.trust == unverifiable) && !s.response().isSuccess() && !s.tx.isCancelled() {
			j.against(d.ue, s.message, s.response()).unknown("the emergency call was not answered in PS, and the trace shows neither CS nor what the user was told")
		}
		return
	}
	charge := j.against(d.ue, d.start, d.outcome)
	switch {
	case d.trigger() == nil:
	case d.outcome == nil:
		if d.hangUp == nil {
			charge.omission("the emergency call to %q was neither connected, nor handed to CS, nor reported as failed", d.dialled)
		}
	case d.outcome.isAny(ims.EventConnected) && first(d.steps, func(s *step) bool { return s.isInvite() && len(s.tx.answers()) > 0 }) == nil:
		charge.breach("the user was told that the call was connected, and nobody had answered it")
	case d.outcome.isAny(ims.EventHandedToCS) && (!s.isCS() || d.eventAfter(s.at, d.outcome.at, ims.EventRelease, ims.EventLimitedService) != nil):
		charge.breach("the user was told that the call was handed to CS, and no CS call stood")
	}
}

func carriesMedia(j *judge) {
	// A UE's streams belong to its latest call, so each call ends the search of the one before.
	until := map[flow.Node]int{}
	for i := len(j.transactions) - 1; i >= 0; i-- {
		t := j.transactions[i]
		if t.Method != sipmsg.Invite || !t.isInitial() || RoleOf(t.From) != UE && RoleOf(t.From) != PSAP || t.parent != nil {
			continue
		}
		end, ok := until[t.From]
		if !ok || !j.Complete || RoleOf(t.From) == PSAP {
			end = never
		}
		if until[t.From] = t.at; j.owesMedia(t) {
			j.checkStreams(t, end)
		}
	}
}

// owesMedia reports a call that was answered and that nobody was already leaving.
func (j *judge) owesMedia(t *transaction) bool {
	if !t.final.isSuccess() || !t.final.wasHeard() || t.isCancelled() || t.unlinked || j.isScripted(t) || !t.sdp().has("m=audio") || len(j.Dead) > 0 {
		return false
	}
	// A stream that was offered inactive needs a further offer, which the callee did not wait for.
	if t.sdp().has("a=inactive") && j.isEndedByCallee(t.final) {
		return false
	}
	if d := j.dialOf[t]; d != nil && d.isObserved() {
		return last(d.steps).tx == t && position(d.hangUp) >= position(d.outcome) || last(d.steps).tx != t && !t.wasSlow()
	}
	return true
}

func (j *judge) checkStreams(t *transaction, end int) {
	var out, in *message
	for _, m := range j.streamsOf(t.From, t.at) {
		if m.at > end || out != nil && in != nil {
			break
		}
		if m.Packets > 0 && m.From == t.From {
			out = m
		} else if m.Packets > 0 {
			in = m
		}
	}
	hop, answer := t.answerer(t.final)
	callee := hop.To
	relay := out != nil && j.Complete && RoleOf(out.To) == PCSCF
	switch {
	case j.Complete && !hop.ackOf(answer).wasHeard():
		// A callee may hold its audio back until the ACK has reached it.
	case in == nil && relay && j.streamBetween(callee, out.To, t.at) != nil:
		j.against(out.To, t.message, t.final, j.streamBetween(callee, out.To, t.at)).omission("the P-CSCF relays the media, and no RTP from %s reached %s", callee, t.From)
	case in == nil:
		j.against(callee, t.message, t.final, out).omission("the call was answered, and no RTP reached %s", t.From)
	case out == nil:
		j.against(t.From, t.message, t.final, in).omission("the call was answered, and no RTP from %s arrived", t.From)
	case relay && first(out.relays, func(m *message) bool { return m.To == callee && m.Packets > 0 }) == nil:
		j.against(out.To, t.message, t.final, out).omission("the P-CSCF relays the media, and no RTP from %s reached %s", t.From, callee)
	}
}

// streamBetween returns the first stream on a link after a position, or nil.
func (j *judge) streamBetween(from, to flow.Node, after int) *message {
	return first(j.streamsOf(from, after), func(m *message) bool { return m.From == from && m.To == to })
}

func (j *judge) streamsOf(n flow.Node, after int) []*message {
	streams := j.media[n]
	return streams[sort.Search(len(streams), func(i int) bool { return streams[i].at > after }):]
}
