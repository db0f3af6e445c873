package rules

import (
	"cmp"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/ims"
	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// dial is all that a UE did about one call of its user's.
type dial struct {
	ue    flow.Node
	phone *Phone // nil if not given
	// start is the DIAL event or, in a trace without events, the first request.
	start   *message
	dialled string
	steps   []*step
	events  []*message // up to the UE's next dial
	outcome *message   // what the user was told
	hangUp  *message
	next    *dial
	// attempts holds the first step of each attempt that Table H.1 counts.
	attempts []*step
	// blind says that a request may have left no entry, because its P-CSCF is dead.
	blind bool
}

// step is one thing that a UE tried: an emergency registration, an INVITE or a CS call.
type step struct {
	*message
	dial       *dial
	tx         *transaction // the INVITE, or the last REGISTER of the exchange
	prev, next *step
	standing   standing
	reg        *registration
	// after380 is the last INVITE before this step, if it drew a 380.
	after380 *step
	// steered says that some earlier INVITE of the dial drew a 380.
	steered bool
	bearer  bearer
}

// bearer is the emergency bearer that a UE holds and the P-CSCF that it found there.
type bearer struct{ request, discovery *message }

func (s *step) isInvite() bool    { return s != nil && s.Method == sipmsg.Invite }
func (s *step) isRegister() bool  { return s != nil && s.Method == sipmsg.Register }
func (s *step) isCS() bool        { return s != nil && s.Kind == flow.Event }
func (s *step) isSOS() bool       { return s.isInvite() && s.sos() != "" }
func (s *step) isAnonymous() bool { return s.isSOS() && s.standing == unregistered }

// isEmergency reports a step that only an emergency call takes.
func (s *step) isEmergency() bool {
	return s != nil && (s.isSOS() || s.isRegister() || s.isAny(ims.EventEmergencySetup, ims.EventEmergencyCall))
}

// sequel is the UE's next step or, failing that, what it told the user.
func (s *step) sequel() *message {
	if s.next != nil {
		return s.next.message
	}
	return s.dial.outcome
}

// response returns the final response if the UE had it before it moved on, or nil.
func (s *step) response() *message {
	if s != nil && s.tx != nil && s.tx.final.heardBefore(position(s.sequel())) {
		return s.tx.final
	}
	return nil
}

// wasLast reports that the UE gave up after this step of its own accord.
func (s *step) wasLast() bool { return s.next == nil && s.dial.gaveUp() }

func (d *dial) gaveUp() bool {
	return d.outcome != nil && d.outcome.isAny(ims.EventFailed) && position(d.hangUp) > d.outcome.at && !d.blind
}

func (d *dial) isObserved() bool { return d.start.Kind == flow.Event }

// eventAfter returns the first such event between two positions, or nil.
func (d *dial) eventAfter(from, to int, names ...string) *message {
	return first(d.events, func(e *message) bool { return e.at > from && e.at < to && e.isAny(names...) })
}

// isScripted reports a request that a test sent from a UE's port, past the UE's own logic.
func (x *index) isScripted(t *transaction) bool {
	return x.Complete && RoleOf(t.From) == UE && t.isInitial() && x.dialOf[t] == nil
}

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
	case e.To == flow.CS:
		h.add(&step{message: e})
	}
}

func (h *handset) request(t *transaction) {
	d := h.current
	switch {
	case h.Complete || d != nil && d.isObserved():
		if d == nil || d.outcome != nil || d.hangUp != nil && t.Time.Sub(d.hangUp.Time) > instant {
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
