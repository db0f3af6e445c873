package rules

import (
	"github.com/sosbed/sosbed/internal/sip/ims"
)

func (s *step) domain() domain {
	if s.isCS() {
		return inCS
	}
	return inPS
}

// trigger returns what made the call an emergency to the UE: the dialling or a
// trusted 380. It is nil for an ordinary call.
func (d *dial) trigger() *message {
	if d.isRecognised() {
		return d.start
	}
	if s := first(d.steps, func(s *step) bool { return s.trust == trusted }); s != nil {
		return s.response()
	}
	return nil
}

func (d *dial) countAttempts() {
	trigger := d.trigger()
	if d.phone == nil || trigger == nil {
		return
	}
	for _, s := range d.steps {
		if s.at > trigger.at && (len(d.attempts) == 0 || !s.continuesAttempt()) {
			d.attempts = append(d.attempts, s)
		}
	}
}

// continuesAttempt reports whether a step belongs to the same attempt as the one before.
func (s *step) continuesAttempt() bool {
	before := s.prev
	switch {
	case before.isRegister():
		return s.isInvite() && (before.response().isSuccess() || before.mayFallBack())
	case before.isCS():
		return s.isCS() && before.limitedService() != nil
	}
	return !s.isCS() && before.wasToldToRegister()
}

// limitedService returns the event with which a normal CS call ended in limited service, or nil.
func (s *step) limitedService() *message {
	if !s.isAny(ims.EventSetup, ims.EventCall) {
		return nil
	}
	return s.dial.eventAfter(s.at, position(s.sequel()), ims.EventLimitedService)
}

func choosesFirstDomain(j *judge, d *dial) {
	if d.phone == nil || d.blind || d.trigger() == nil {
		return
	}
	plan := d.phone.plan()
	switch {
	case len(d.attempts) > 0 && d.attempts[0].domain() != plan.first:
		j.against(d.ue, d.trigger(), d.attempts[0].message).breach("the first attempt for %s is %s, and the UE chose %s", plan.row, plan.first, d.attempts[0].domain())
	case len(d.attempts) == 0 && plan.first != noDomain && d.gaveUp():
		j.against(d.ue, d.trigger(), d.outcome).breach("the first attempt for %s is %s, and the UE made none", plan.row, plan.first)
	}
}

func choosesSecondDomain(j *judge, d *dial) {
	if len(d.attempts) < 2 || d.blind {
		return
	}
	plan, s := d.phone.plan(), d.attempts[1]
	got := s.domain()
	if plan.second == anonymousPS && s.isAnonymous() {
		got = anonymousPS
	}
	if d.attempts[0].domain() == plan.first && got != plan.second {
		j.against(d.ue, d.attempts[0].message, s.message).breach("the second attempt for %s is %s, and the UE chose %s", plan.row, plan.second, got)
	}
	if len(d.attempts) > 2 {
		j.against(d.ue, s.message, d.attempts[2].message).breach("Table H.1 gives two attempts, and the UE made %d", len(d.attempts))
	}
}

// makesSecondAttempt judges the calls whose first attempt failed in the way that the current rule covers.
func makesSecondAttempt(j *judge, d *dial) {
	if len(d.attempts) != 1 || !d.gaveUp() {
		return
	}
	plan, s := d.phone.plan(), last(d.steps)
	// An anonymous call that has just failed, or that a setting forbids, need not be made.
	if d.attempts[0].domain() != plan.first || plan.second == noDomain || plan.second == anonymousPS && (s.isAnonymous() || s.isRegister()) {
		return
	}
	rule := ID("ue.domain-second")
	switch r := s.response(); {
	case !s.isCS() && (r == nil || s.tx.isCancelled()):
		rule = "ue.timers"
	case s.isInvite() && r.isFailure() && r.Status != 380:
		rule = "ue.reattempt"
	}
	if rule == j.rule.id {
		j.against(d.ue, s.message, s.response(), d.outcome).breach("the first attempt failed, the second for %s is %s, and the UE gave up", plan.row, plan.second)
	}
}

// doesNotRetryInPlace wants domain selection, which never yields the same request on the same registration.
func doesNotRetryInPlace(j *judge, s *step) {
	r := s.response()
	if s.isSOS() && r.isFailure() && !r.hasStatus(380, 401, 407) && s.next.isInvite() && s.dial.isObserved() &&
		s.standing >= registered && s.next.standing == s.standing {
		j.sequelBreach(s, s.next, "a %d to an emergency call leads to domain selection, and the UE called again on the same registration", r.Status)
	}
}

func escalatesInLimitedService(j *judge, s *step) {
	limited := s.limitedService()
	if limited != nil && s.isAny(ims.EventSetup) && len(s.dial.attempts) > 0 && s.sequel() != nil && !s.sequel().isAny(ims.EventEmergencySetup) {
		j.against(s.From, s.message, limited, s.sequel()).departure("the SETUP ended in limited service, so an EMERGENCY SETUP is next; the UE went on with %s", s.sequel().Summary())
	}
}
