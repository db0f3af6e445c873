package ue

import (
	"fmt"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/ims"
	"github.com/sosbed/sosbed/internal/media"
	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/internal/stack"
	"github.com/sosbed/sosbed/testbed/flow"
)

// leg is one dialog of a session, early or confirmed.
type leg struct {
	*stack.Dialog
	number        int
	local, remote media.Audio
	rseq          int
	reserving     bool
	released      bool
}

func (s *session) leg(res *sip.Response) *leg {
	tag := stack.Tag(res, "To")
	if s.legs[tag] == nil {
		s.legs[tag] = &leg{Dialog: s.invite.Dialog(res), number: len(s.legs) + 1, local: s.offer}
	}
	return s.legs[tag]
}

func (l *leg) event(name string) string { return name + " " + strconv.Itoa(l.number) }

// hearAnswer takes the peer's SDP from a response that has one.
func (l *leg) hearAnswer(res *sip.Response) {
	if remote, err := media.Parse(stack.Part(res, ims.TypeSDP)); err == nil {
		l.remote = remote
	}
}

func (s *session) progress(res *sip.Response) {
	if res.StatusCode == 199 {
		if l := s.legs[stack.Tag(res, "To")]; l != nil && !l.released {
			l.released = true
			s.tell(flow.RAN, l.event(ims.EventReleaseEarly))
		}
		return
	}
	if stack.Tag(res, "To") != "" {
		l := s.leg(res)
		rseq, _ := strconv.Atoi(stack.Get(res, "RSeq"))
		reliable := stack.Lists(res, "Require", "100rel")
		if l.released || reliable && rseq <= l.rseq {
			return
		}
		l.hearAnswer(res)
		if reliable {
			l.rseq = rseq
			s.prack(l)
		}
	}
	if now := s.config.present(s.presented, res.StatusCode, stack.Values(res, "P-Early-Media")); now != s.presented {
		s.presented = now
		s.tell(flow.User, now)
	}
}

// present returns what the user hears after a provisional response (RFC 5009).
func (c Config) present(before string, status int, authorisation []string) string {
	switch has := func(value string) bool { return c.EarlyMedia && sipmsg.HasFold(authorisation, value) }; {
	case has("sendrecv"), has("sendonly"):
		return ims.EventEarlyMedia
	case has("inactive"), has("recvonly") && before == ims.EventEarlyMedia:
		return ims.EventRinging
	case status == sip.StatusRinging && before != ims.EventEarlyMedia:
		return ims.EventRinging
	}
	return before
}

// prack acknowledges a reliable response. Resources are confirmed in the first
// request after they are up: this one, or an UPDATE once this one is answered.
func (s *session) prack(l *leg) {
	req := l.NewRequest(sip.PRACK)
	stack.Add(req, "RAck", fmt.Sprintf("%d %d INVITE", l.rseq, s.invite.Req.CSeq().SeqNo))
	reserves := l.local.Local == media.Unreserved && l.remote.Local != "" && !l.reserving
	if reserves {
		s.reserve(l)
	}
	if reserves && s.config.Radio.FastReservation && !s.mustUpdate {
		s.confirm(l, req)
		return
	}
	l.Send(req, func(res stack.Response) {
		if reserves && res.IsSuccess() && !s.over && !l.released && s.answered == nil {
			s.confirm(l, l.NewRequest(sip.UPDATE))
		}
	})
}

func (s *session) reserve(l *leg) {
	if !l.reserving {
		l.reserving = true
		s.tell(flow.RAN, l.event(ims.EventReserve))
	}
}

// confirm sends a request with the offer that says that resources are up.
func (s *session) confirm(l *leg, req *sip.Request) {
	s.hear(flow.RAN, l.event(ims.EventReserved))
	l.local.Version++
	l.local.Local, l.local.Remote, l.local.Inactive = media.Reserved, l.remote.Local, false
	if l.remote.Local == "" {
		l.local.Local = "" // the peer does not know preconditions
	}
	stack.SetBody(req, l.local.SDP())
	l.Send(req, func(res stack.Response) {
		if !res.IsSuccess() {
			return
		}
		if l.hearAnswer(res.Response); req.IsInvite() {
			l.Ack(res.Response)
		}
		if call := s.answered; call != nil && call.Dialog == l.Dialog {
			call.Local, call.Remote = l.local, l.remote
			call.Speak()
		}
	})
}

// confirmByReinvite serves a peer that answered with no PRACK or UPDATE.
func (s *session) confirmByReinvite(l *leg) {
	s.reserve(l)
	s.confirm(l, l.NewRequest(sip.INVITE))
}
