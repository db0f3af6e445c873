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
	between := s.Prev
	if !between.IsRegister() || between.Prev != earlier || !earlier.Response().HasStatus(380) || between.Refused || !between.Response().IsSuccess() {
		return false
	}
	return between.Time.Sub(earlier.Response().Time)+s.Time.Sub(between.Response().Time) < bearerGap && between.Tx.Time.Sub(between.Time) < bearerGap
}

// FollowsAtOnce reports a step that came sooner after the failure of an earlier one than a user could dial.
func (s *Step) FollowsAtOnce(earlier *Step) bool {
	r := earlier.Response()
	return r != nil && !s.Time.IsZero() && s.Time.Sub(r.Time) < reflexGap
}
