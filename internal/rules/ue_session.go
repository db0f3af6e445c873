package rules

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

func offersPreconditions(j *judge, s *step) {
	switch uses := s.sdp().usesPreconditions(); {
	case !uses:
		if p := s.dial.phone; p != nil && p.Preconditions == "used" && !s.isSOS() {
			j.malformed(s, "the UE is set to use preconditions, and its offer has none")
		}
	case s.lists("Require", "precondition"):
		j.against(s.From, s.message).departure("precondition belongs in Supported, and Require is %s", s.shown("Require"))
	case !s.lists("Supported", "100rel") || !s.lists("Supported", "precondition"):
		j.malformed(s, "an offer with preconditions needs 100rel and precondition in Supported, which is %s", s.shown("Supported"))
	}
}

// confirmation returns the UE's request in a dialog that says that its resources are up, or nil.
func (j *judge) confirmation(s *step, answer *message) *message {
	return j.within(answer, func(m *message) bool {
		offer := m.sdp()
		// A peer without preconditions is told by a re-INVITE that makes the stream active.
		activates := m.Method == sipmsg.Invite && offer.has("m=") && !offer.usesPreconditions() && !offer.has("a=inactive")
		return m.From == s.From && (offer.confirmsResources() || activates)
	})
}

func confirmsReservation(j *judge, s *step) {
	d, answer := s.dial, s.response()
	if !answer.isSuccess() || !s.sdp().awaitsResources() {
		return
	}
	reserved, confirmed := d.eventAfter(s.at, never, ims.EventReserved), j.confirmation(s, answer)
	switch {
	case confirmed != nil && d.isObserved() && position(reserved) > confirmed.at:
		j.against(d.ue, s.message, confirmed).breach("the %s confirms a reservation that had not yet succeeded", confirmed.Method)
	case confirmed == nil && (!d.isObserved() || reserved != nil && (d.hangUp == nil || reserved.at < answer.at && !s.tx.isCancelled())):
		j.against(d.ue, s.message, reserved, answer).omission("the UE did not confirm its reservation in a PRACK, an UPDATE or a re-INVITE")
	}
}

func acknowledgesReliably(j *judge, s *step) {
	for _, r := range s.tx.responses {
		prack := j.within(r, func(m *message) bool { return m.Method == sipmsg.Prack && m.From == s.From && !m.Injected })
		if r.Get("RSeq") == "" || prack == nil || !j.Complete {
			continue
		}
		acknowledged := func(r *message) bool {
			return slices.Equal(strings.Fields(prack.Get("RAck")), []string{r.Get("RSeq"), strconv.Itoa(s.cseq), string(sipmsg.Invite)})
		}
		if first(s.tx.responses, acknowledged) == nil {
			j.against(s.From, r, prack).breach("a PRACK must name a reliable response, such as RSeq %s, and RAck is %s", r.Get("RSeq"), prack.shown("RAck"))
		}
	}
}

func authorisesEarlyMedia(r *message) bool {
	return r.lists("P-Early-Media", "sendrecv") || r.lists("P-Early-Media", "sendonly")
}

func presentsEarlyMedia(j *judge, s *step) {
	d := s.dial
	if d.phone == nil {
		return
	}
	if d.phone.EarlyMedia && !s.lists("P-Early-Media", "supported") {
		j.malformed(s, "the UE wants early media, and P-Early-Media is %s", s.shown("P-Early-Media"))
	}
	heard := func(before *message, authorising bool) *message {
		return first(s.tx.responses, func(r *message) bool {
			return r.Status/10 == 18 && r.heardBefore(before.at) && authorisesEarlyMedia(r) == authorising
		})
	}
	end := min(position(s.sequel()), position(d.hangUp))
	if e := d.eventAfter(s.at, end, ims.EventEarlyMedia); e != nil && heard(e, true) == nil {
		j.against(d.ue, s.message, e).breach("the UE played early media that no response had authorised")
	}
	e := d.eventAfter(s.at, end, ims.EventRinging)
	if e != nil && heard(e, false) == nil && (heard(e, true) == nil || d.phone.EarlyMedia && !s.sdp().awaitsResources()) {
		j.against(d.ue, s.message, heard(e, true), e).departure("the UE rang locally, and no response had alerted it without authorising early media")
	}
}

func keepsOneAnswer(j *judge, s *step) {
	standing := slices.DeleteFunc(s.tx.answers(), func(a *message) bool { return j.isHungUp(a, s.From) || j.isEndedByCallee(a) })
	// The user's own BYE ends the first call, so it leaves no room for a second.
	if answers := s.tx.answers(); len(standing) > 1 || len(standing) == 1 && len(answers) > 1 && s.dial.hangUp != nil {
		j.against(s.From, s.message, answers[0], last(standing)).omission("of %d answers all but the first must be ended with BYE, and one was left standing", len(answers))
	}
}

func releasesEarlyDialog(j *judge, s *step) {
	d := s.dial
	var tags []string // early dialog n is tags[n-1]
	ended := map[string]*message{}
	for _, r := range s.tx.responses {
		if r.Status <= 100 || r.Status >= 200 || r.toTag == "" || !r.heardBefore(position(s.tx.final)) || !d.isObserved() {
			continue
		}
		if i := slices.Index(tags, r.toTag); i < 0 && r.Status != 199 {
			tags = append(tags, r.toTag)
		} else if i >= 0 && r.Status == 199 {
			ended[strconv.Itoa(i+1)] = r
		}
	}
	for i := range tags {
		n := strconv.Itoa(i + 1)
		release := d.eventAfter(s.at, never, ims.EventReleaseEarly+" "+n)
		if ended[n] == nil && position(release) < min(position(s.tx.final), position(d.hangUp), position(s.sequel())) {
			j.against(d.ue, s.message, release).breach("early dialog %s was released, and no 199 had ended it", n)
		} else if ended[n] != nil && !s.tx.isCancelled() && release == nil && d.eventAfter(s.at, never, ims.EventReserve+" "+n) != nil {
			j.against(d.ue, s.message, ended[n]).omission("a 199 ended early dialog %s, and its resources were not released", n)
		}
	}
}

// refusal returns the response to an ordinary call if it has that status and is
// the first of its kind: one retry is all that the clause asks.
func (s *step) refusal(status int) *message {
	if r := s.response(); r.hasStatus(status) && !s.isSOS() && first(s.dial.steps, func(t *step) bool { return t.response().hasStatus(status) }) == s {
		return r
	}
	return nil
}

func offersWhatFits(j *judge, s *step) {
	r := s.refusal(488)
	if r == nil {
		return
	}
	allowed := r.sdp().codecs()
	fits := func(codecs []string) bool {
		return slices.ContainsFunc(codecs, func(c string) bool { return sipmsg.HasFold(allowed, c) })
	}
	switch charge := j.against(s.From, s.message, r, s.sequel()); {
	case len(allowed) == 0:
	case s.next.isInvite() && !fits(s.next.sdp().codecs()):
		charge.departure("the 488 allows %v, and the new offer has %v", allowed, s.next.sdp().codecs())
	case s.wasLast() && s.dial.phone != nil && fits(s.dial.phone.Codecs) && !fits(s.sdp().codecs()):
		charge.departure("the 488 allows %v, which the UE has, and it did not call again", allowed)
	}
}

func retriesWithPreconditions(j *judge, s *step) {
	r, p := s.refusal(421), s.dial.phone
	if r == nil || !r.lists("Require", "precondition") || s.sdp().usesPreconditions() || p != nil && p.Preconditions == "unsupported" {
		return
	}
	switch charge := j.against(s.From, s.message, r, s.sequel()); {
	case s.wasLast():
		charge.breach("the 421 requires preconditions, which the UE supports, and it did not call again")
	case !s.next.isInvite():
	case !s.next.sdp().usesPreconditions():
		charge.departure("the 421 requires preconditions, and the new INVITE has none")
	default:
		j.updatesAfterPrack(s.next)
	}
}

func (j *judge) updatesAfterPrack(s *step) {
	answer := s.response()
	if !answer.isSuccess() {
		return
	}
	sent := func(method sipmsg.Method) *message {
		return j.within(answer, func(m *message) bool { return m.From == s.From && m.Method == method })
	}
	switch prack, update := sent(sipmsg.Prack), sent(sipmsg.Update); {
	case prack == nil:
	case update == nil && s.sdp().awaitsResources():
		j.against(s.From, s.message, prack, answer).omission("after a 421 the UE must confirm its resources in an UPDATE, and it sent none")
	case update != nil && (j.Complete || prack.tx.final != nil) && position(prack.tx.final) > update.at:
		j.against(s.From, prack, update).breach("the UPDATE must wait for the 200 to the first PRACK, and it did not")
	}
}

func honoursRetryAfter(j *judge, s *step) {
	r := s.response()
	if !r.hasStatus(503) || s.isSOS() || !s.next.isInvite() || s.next.isSOS() {
		return
	}
	value := r.Get("Retry-After")
	seconds, err := strconv.ParseUint(value[:len(value)-len(strings.TrimLeft(value, "0123456789"))], 10, 32)
	if waited := s.next.Time.Sub(r.Time); err == nil && waited < time.Duration(seconds)*time.Second-instant {
		j.sequelBreach(s, s.next, "Retry-After is %d s, and the UE called again after %s", seconds, waited.Round(time.Millisecond))
	}
}

// sequelBreach reports a step that the response to an earlier one forbids. If
// the trace does not show the user, a new Call-ID may be a call dialled by hand.
func (j *judge) sequelBreach(s, sequel *step, format string, args ...any) {
	if charge := j.against(s.From, s.message, s.response(), sequel.message); s.dial.isObserved() || sequel.callID == s.callID {
		charge.breach(format, args...)
	} else {
		charge.departure(format+", unless its user dialled anew", args...)
	}
}
