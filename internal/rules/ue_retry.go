package rules

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var ueRetryRules = []Rule{{
	ID:        "ue.488",
	Clause:    "TS 24.229 5.1.3.1",
	Statement: "After a 488 the UE calls again with an offer that the peer can take.",
	check:     eachInvite(offersWhatFits),
}, {
	ID:        "ue.421",
	Clause:    "TS 24.229 5.1.3.1",
	Statement: "After a 421 that requires preconditions the UE calls again with them, and sends UPDATE when its resources are up and its first PRACK is answered.",
	check:     eachInvite(retriesWithPreconditions),
}, {
	ID:        "ue.503",
	Clause:    "TS 24.229 5.1.3.1",
	Statement: "After a 503 the UE does not try again by itself until the Retry-After period is over.",
	check:     eachInvite(honoursRetryAfter),
}}

// refusal returns the response to an ordinary call if it has that status and is
// the first of its kind: one retry is all that the clause asks.
func refusal(s *index.Step, status int) *index.Message {
	if r := s.Response(); r.HasStatus(status) && !s.IsSOS() && first(s.Dial.Steps, func(t *index.Step) bool { return t.Response().HasStatus(status) }) == s {
		return r
	}
	return nil
}

func offersWhatFits(j *judge, s *index.Step) {
	r := refusal(s, 488)
	if r == nil {
		return
	}
	allowed := r.SDP().Codecs()
	fits := func(codecs []string) bool {
		return slices.ContainsFunc(codecs, func(c string) bool { return sipmsg.HasFold(allowed, c) })
	}
	switch report := j.against(s.From, s.Message, r, s.Sequel()); {
	case len(allowed) == 0:
	case s.Next.IsInvite() && !fits(s.Next.SDP().Codecs()):
		report.departure("the 488 allows %v, and the new offer has %v", allowed, s.Next.SDP().Codecs())
	case s.WasLast() && j.settings[s.Dial] != nil && fits(j.settings[s.Dial].Codecs) && !fits(s.SDP().Codecs()):
		report.departure("the 488 allows %v, which the UE has, and it did not call again", allowed)
	}
}

func retriesWithPreconditions(j *judge, s *index.Step) {
	r, p := refusal(s, 421), j.settings[s.Dial]
	if r == nil || !r.Lists("Require", "precondition") || s.SDP().UsesPreconditions() || p != nil && p.Preconditions == "unsupported" {
		return
	}
	switch report := j.against(s.From, s.Message, r, s.Sequel()); {
	case s.WasLast():
		report.breach("the 421 requires preconditions, which the UE supports, and it did not call again")
	case !s.Next.IsInvite():
	case !s.Next.SDP().UsesPreconditions():
		report.departure("the 421 requires preconditions, and the new INVITE has none")
	default:
		j.updatesAfterPrack(s.Next)
	}
}

func (j *judge) updatesAfterPrack(s *index.Step) {
	answer := s.Response()
	if !answer.IsSuccess() {
		return
	}
	sent := func(method sipmsg.Method) *index.Message {
		return j.Within(answer, func(m *index.Message) bool { return m.From == s.From && m.Method == method })
	}
	switch prack, update := sent(sipmsg.Prack), sent(sipmsg.Update); {
	case prack == nil:
	case update == nil && s.SDP().AwaitsResources():
		j.against(s.From, s.Message, prack, answer).omission("after a 421 the UE must confirm its resources in an UPDATE, and it sent none")
	case update != nil && (j.Complete || prack.Tx.Final != nil) && prack.Tx.Final.Position() > update.At:
		j.against(s.From, prack, update).breach("the UPDATE must wait for the 200 to the first PRACK, and it did not")
	}
}

func honoursRetryAfter(j *judge, s *index.Step) {
	r := s.Response()
	if !r.HasStatus(503) || s.IsSOS() || !s.Next.IsInvite() || s.Next.IsSOS() {
		return
	}
	value := r.Get("Retry-After")
	seconds, err := strconv.ParseUint(value[:len(value)-len(strings.TrimLeft(value, "0123456789"))], 10, 32)
	if waited := s.Next.Time.Sub(r.Time); err == nil && waited < time.Duration(seconds)*time.Second-index.Instant {
		j.sequelBreach(s, s.Next, "Retry-After is %d s, and the UE called again after %s", seconds, waited.Round(time.Millisecond))
	}
}

// sequelBreach reports a step that the response to an earlier one forbids. Unless
// the trace ties the two together, it may be a call dialled by hand.
func (j *judge) sequelBreach(s, sequel *index.Step, format string, args ...any) {
	if report := j.against(s.From, s.Message, s.Response(), sequel.Message); sequel.IsTiedTo(s) {
		report.breach(format, args...)
	} else {
		report.departure(format+", unless its user dialled anew", args...)
	}
}
