package ue

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/testbed/flow"
)

// leg is one dialog of a session, early or confirmed.
type leg struct {
	*agent.Call
	number    int
	rseq      int
	reserving bool
	released  bool
}

func (s *session) leg(res *sip.Response) *leg {
	tag := stack.Tag(res, "To")
	if s.legs[tag] == nil {
		s.legs[tag] = &leg{Call: s.Early(s.invite.Dialog(res), s.link.media, s.offer), number: len(s.legs) + 1}
		s.legs[tag].OnEnd = func() { // only a literal BYE ends an early dialog so
			s.hear(flow.User, ims.EventHangUp)
			s.close()
		}
	}
	return s.legs[tag]
}

func (l *leg) event(name string) string { return name + " " + strconv.Itoa(l.number) }

// earlyLegs returns the early dialogs that stand, if there is a session, the oldest first.
func (s *session) earlyLegs() []*leg {
	if s == nil || s.over || s.answered != nil {
		return nil
	}
	legs := slices.SortedFunc(maps.Values(s.legs), func(a, b *leg) int { return a.number - b.number })
	return slices.DeleteFunc(legs, func(l *leg) bool { return l.released })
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
		l.Hear(res)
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
	reserves := l.Local.Local == media.Unreserved && l.Remote.Local != "" && !l.reserving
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
	l.Local.Version++
	l.Local.Local, l.Local.Remote, l.Local.Inactive = media.Reserved, l.Remote.Local, false
	if l.Remote.Local == "" {
		l.Local.Local = "" // the peer does not know preconditions
	}
	stack.SetBody(req, l.Local.SDP())
	l.Send(req, func(res stack.Response) {
		if !res.IsSuccess() {
			return
		}
		if l.Hear(res.Response); req.IsInvite() {
			l.Ack(res.Response)
		}
		if s.answered == l.Call {
			l.Speak()
		}
	})
}

// confirmByReinvite serves a peer that answered with no PRACK or UPDATE.
func (s *session) confirmByReinvite(l *leg) {
	s.reserve(l)
	s.confirm(l, l.NewRequest(sip.INVITE))
}
