package agent

import (
	"net/netip"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

// Callee is a place at which calls are answered.
type Callee struct {
	Behaviour
	Contact string
	Port    *wire.MediaPort
}

// Listen opens a node's SIP and media ports and returns the callee on them.
// Alone, it echoes audio, so that a caller with a softphone hears something.
func (a *Agent) Listen(b Behaviour) (Callee, error) {
	s := a.stack
	if _, err := s.Listen(s.Env.Listen); err != nil {
		return Callee{}, err
	}
	callee := Callee{Behaviour: b, Contact: "<" + s.URIAt(string(s.Env.Name), s.Env.Listen) + ">"}
	var err error
	callee.Port, err = s.ListenMedia(netip.AddrPortFrom(s.Env.Listen.Addr(), s.Env.RTP.Port()), func(from netip.AddrPort, packet []byte) {
		if s.Alone() && len(a.calls) > 0 && media.IsRTP(packet) {
			callee.Port.Answer(from, packet)
		}
	})
	if err == nil && s.Env.RTP.IsValid() {
		callee.Port.Public = s.Env.RTP
	}
	return callee, err
}

// ringing is an INVITE that has no final response yet.
type ringing struct {
	Callee
	in      *stack.Incoming
	calls   []*Call // two if it forks
	tags    []string
	alerted bool
}

// Take answers an initial INVITE as the callee's behaviour says.
func (a *Agent) Take(in *stack.Incoming, callee Callee) {
	in.Reply(sip.StatusTrying)
	offer, _ := media.Parse(stack.Part(in.Req, ims.TypeSDP)) // a bad offer has no codec
	codec, fits := offer.Common(callee.Codecs)
	offered := offer.Local != "" && (stack.Lists(in.Req, "Supported", "precondition") || stack.Lists(in.Req, "Require", "precondition"))
	switch {
	case !fits || offer.Secure:
		res := in.Response(sip.StatusNotAcceptableHere)
		stack.SetBody(res, media.Audio{Addr: callee.noPort(), Codecs: media.Codecs(callee.Codecs...)}.SDP())
		in.Respond(res)
		return
	case callee.Preconditions == Required && !offered:
		res := in.Response(sip.StatusExtensionRequired)
		stack.Add(res, "Require", "precondition")
		in.Respond(res)
		return
	}

	answer := media.Audio{Addr: callee.Port.Public, Codecs: []media.Codec{codec}}
	if callee.Audio == Refused {
		answer.Addr = callee.noPort()
	}
	if offered && callee.Preconditions != Unsupported {
		answer.Local = media.Reserved
	}
	r := &ringing{Callee: callee, in: in}
	in.OnCancel = func() { r.end(sip.StatusRequestTerminated) }
	r.open(a, offer, answer)
	if answer.Local == "" {
		r.proceed()
		return
	}
	progress := r.response(0, sip.StatusSessionInProgress, true)
	stack.Add(progress, "Require", "100rel, precondition")
	stack.Add(progress, "RSeq", "1")
	r.calls[0].stop = in.Retransmit(progress, func() { r.end(sip.StatusInternalServerError) })
}

func (c Callee) noPort() netip.AddrPort { return netip.AddrPortFrom(c.Port.Public.Addr(), 0) }

func (r *ringing) open(a *Agent, offer, answer media.Audio) {
	r.in.Tag = stack.Token()
	c := a.Keep(r.in.Dialog(r.Contact), r.Port, answer)
	c.Remote, c.ringing, c.quiet = offer, r, r.Audio == Mute
	c.codecs = r.Codecs
	c.follow()
	r.calls, r.tags = append(r.calls, c), append(r.tags, r.in.Tag)
}

func (r *ringing) response(branch, status int, withSDP bool) *sip.Response {
	r.in.Tag = r.tags[branch]
	res := r.in.Response(status)
	stack.Add(res, "Contact", r.Contact)
	if withSDP {
		stack.SetBody(res, r.calls[branch].Local.SDP())
	}
	return res
}

// proceed alerts the callee once the caller's resources are up.
func (r *ringing) proceed() {
	first := r.calls[0]
	if r.alerted || first.Local.Local != "" && first.Remote.Local != media.Reserved {
		return
	}
	r.alerted = true
	for _, authorisation := range r.EarlyMedia {
		res := r.response(0, sip.StatusSessionInProgress, true)
		stack.Add(res, "P-Early-Media", authorisation)
		r.in.Respond(res)
	}
	if r.Fork != NoFork {
		r.open(first.agent, first.Remote, first.Local)
	}
	for branch := range r.calls {
		r.in.Respond(r.response(branch, sip.StatusRinging, false))
	}
	if r.Fork == FirstEnds {
		r.in.Respond(r.response(0, 199, false))
		first.forget()
		r.calls, r.tags = r.calls[1:], r.tags[1:]
	}
	if !r.Manual {
		r.answer()
	}
}

func (r *ringing) answer() {
	for branch, c := range r.calls {
		c.ringing, c.unacked = nil, true
		c.retransmit(r.in, r.response(branch, sip.StatusOK, true))
	}
}

func (r *ringing) end(status int) {
	r.in.Reply(status)
	for _, c := range r.calls {
		c.ringing = nil
		c.forget()
	}
}

// Answer answers every call that is ringing.
func (a *Agent) Answer() {
	for _, c := range a.calls {
		if c.ringing != nil && c.ringing.alerted {
			c.ringing.answer()
		}
		c.answerWaiting()
	}
}
