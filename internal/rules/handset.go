package rules

import (
	"cmp"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// handset follows one UE through the trace.
type handset struct {
	*index
	ue      flow.Node
	current *dial
	bearer  bearer
}

func (x *index) findDials() {
	type move struct {
		*message
		ue flow.Node
		tx *transaction
	}
	var moves []move
	for _, e := range x.events {
		for _, n := range []flow.Node{e.From, e.To} {
			if RoleOf(n) == UE {
				moves = append(moves, move{message: e, ue: n})
			}
		}
	}
	for _, t := range x.transactions {
		if RoleOf(t.From) == UE && t.parent == nil && (t.Method == sipmsg.Invite && t.isInitial() || t.isEmergencyRegister()) {
			moves = append(moves, move{t.message, t.From, t})
		}
	}
	slices.SortFunc(moves, func(a, b move) int { return cmp.Compare(a.at, b.at) })
	x.dialOf = map[*transaction]*dial{}
	handsets := map[flow.Node]*handset{}
	for _, m := range moves {
		if handsets[m.ue] == nil {
			handsets[m.ue] = &handset{index: x, ue: m.ue}
		}
		if m.tx != nil {
			handsets[m.ue].request(m.tx)
		} else {
			handsets[m.ue].event(m.message)
		}
	}
	for _, d := range x.dials {
		for _, s := range d.steps {
			s.trust = s.weigh()
		}
		d.countAttempts()
	}
}

func (h *handset) begin(start *message, dialled string) {
	d := &dial{ue: h.ue, start: start, dialled: dialled, blind: h.anyDead(PCSCF)}
	if p, ok := h.Phones[h.ue]; ok && d.isObserved() {
		d.phone = &p
	}
	if h.current != nil {
		h.current.next = d
	}
	h.current, h.dials = d, append(h.dials, d)
}

func (h *handset) event(e *message) {
	if dialled, ok := e.is(ims.EventDial); ok {
		h.begin(e, cmp.Or(sipmsg.ParseURI("tel:"+dialled).Number(), dialled))
		return
	}
	switch {
	case e.isAny(ims.EventEmergencyPDN, ims.EventEmergencyPDP):
		h.bearer = bearer{request: e}
	case e.isAny(ims.EventDiscovery):
		h.bearer.discovery = e
	case e.isAny(ims.EventReleaseBearer):
		h.bearer = bearer{}
	}
	d := h.current
	if d == nil {
		return
	}
	d.events = append(d.events, e)
	switch {
	case e.isAny(ims.EventHangUp):
		d.hangUp = cmp.Or(d.hangUp, e)
	case e.isAny(ims.EventConnected, ims.EventHandedToCS, ims.EventFailed):
		d.outcome = cmp.Or(d.outcome, e)
	case e.To == flow.CS && d.isObserved():
		h.add(&step{message: e})
	}
}

func (h *handset) request(t *transaction) {
	d := h.current
	switch {
	case h.showsDialling(h.ue) || d != nil && d.isObserved():
		if d == nil || t.Injected || d.outcome != nil || d.hangUp != nil && t.Time.Sub(d.hangUp.Time) > instant {
			return
		}
	case d == nil || !d.continuesWith(t):
		h.begin(t.message, sipmsg.ParseURI(t.URI).Number())
		d = h.current
	}
	h.dialOf[t] = d
	s := &step{message: t.message, tx: t}
	s.standing, s.reg = h.standingOf(t.message)
	switch before := last(d.steps); {
	case !s.isRegister():
	case before.isRegister():
		before.tx = t // the answer to a challenge
		return
	case before != nil && (s.standing == emergencyRegistered && before.isSOS() || before.prev.isRegister() && before.prev.callID == t.callID):
		return // a refresh, or the tail of an exchange that was given up
	}
	h.add(s)
}

// redialGap is the longest pause after which a request still counts as the
// phone's own sequel to a failure, in a trace that does not show the user.
const redialGap = 3 * time.Second

func (d *dial) continuesWith(t *transaction) bool {
	s := last(d.steps)
	ended := s.tx.final
	if !t.isEmergencyRegister() && t.sos() == "" && t.callID != s.callID && t.URI != s.URI {
		return false
	}
	if s.isRegister() {
		return t.Time.Sub(s.tx.Time) < time.Minute
	}
	return ended.isFailure() && ended.at < t.at && !s.tx.isCancelled() && t.Time.Sub(ended.Time) < redialGap
}

func (h *handset) add(s *step) {
	d := h.current
	s.dial, s.bearer = d, h.bearer
	if s.prev = last(d.steps); s.prev != nil {
		s.prev.next = s
		if !s.prev.isInvite() {
			s.after380 = s.prev.after380
		} else if s.prev.response().hasStatus(380) {
			s.after380 = s.prev
		}
		s.steered = s.prev.steered || s.after380 != nil
	}
	d.steps = append(d.steps, s)
}
