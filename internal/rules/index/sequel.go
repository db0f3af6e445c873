package index

import "time"

// The pauses between a UE's steps, in a trace that does not show the user.
const (
	// reflexGap is too short for a user to read of a failure and dial another number.
	reflexGap = 3 * time.Second
	// bearerGap is the time that a UE may need for a bearer: the longest that its timer emerg-reg runs.
	bearerGap = 20 * time.Second
	// redialGap is the longest pause after which a new Call-ID may still be the sequel to a failure.
	redialGap = time.Minute
)

// continuesWith reports whether a request may be the sequel to the dial's last step.
// Whether it must be is for [Step.IsTiedTo] to say.
func (d *Dial) continuesWith(t *Transaction) bool {
	s := last(d.Steps)
	same := first(d.Steps, func(s *Step) bool { return s.IsInvite() && (s.CallID == t.CallID || s.URI == t.URI) })
	if !t.IsEmergencyRegister() && t.SOS() == "" && same == nil {
		return false
	}
	if s.IsRegister() {
		return t.Time.Sub(s.Tx.Time) < redialGap
	}
	ended := s.Tx.Final
	return ended.IsFailure() && ended.At < t.At && !s.Tx.IsCancelled() && (t.CallID == s.CallID || t.Time.Sub(ended.Time) < redialGap)
}

// IsTiedTo reports that the trace shows the step to be the UE's own sequel to an earlier,
// failed INVITE of its dial, and no call that the user dialled anew. The user's events show
// that, or the Call-ID, or an emergency registration that leads from a 380 to this step.
func (s *Step) IsTiedTo(earlier *Step) bool {
	if s.Dial.IsObserved() || s.CallID == earlier.CallID {
		return true
	}
	r, between := earlier.Response(), s.Prev
	if !r.HasStatus(380) {
		return false
	}
	// Nobody turns from an ordinary call to an emergency call by hand in so short a time.
	if s.IsSOS() && !earlier.IsSOS() && !s.Time.IsZero() && s.Time.Sub(r.Time) < reflexGap {
		return true
	}
	if !between.IsRegister() || between.Prev != earlier || between.Refused || !between.Response().IsSuccess() {
		return false
	}
	return between.Time.Sub(r.Time)+s.Time.Sub(between.Response().Time) < bearerGap && between.Tx.Time.Sub(between.Time) < bearerGap
}
