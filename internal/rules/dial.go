package rules

import (
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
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
	trust   trust // in its response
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

// showsDialling reports whether each call of a UE's user has its DIAL in the trace.
func (x *index) showsDialling(ue flow.Node) bool {
	_, given := x.Phones[ue]
	return given || x.Complete && len(x.events) > 0
}

// isScripted reports a request that a test sent from a UE's port, past the UE's own logic.
func (x *index) isScripted(t *transaction) bool {
	return x.showsDialling(t.From) && RoleOf(t.From) == UE && t.isInitial() && x.dialOf[t] == nil
}
