package agent

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

const statusPreconditionFailure = 580

// SessionOf reads the description in a message.
func SessionOf(m stack.Message) (media.Session, error) {
	return media.Parse(stack.Part(m, ims.TypeSDP))
}

func hasSDP(m stack.Message) bool { return len(stack.Part(m, ims.TypeSDP)) > 0 }

func (a *Agent) terminal(port *wire.MediaPort) media.Terminal {
	audio := media.Receiver{Port: port.Public.Port(), Codecs: a.behaviour.Codecs}
	if a.behaviour.Audio == Refused {
		audio.Port = 0
	}
	receivers := map[media.Kind]media.Receiver{media.Audio: audio}
	if text := a.textPorts[port]; text != nil {
		receivers[media.Text] = media.TextReceiver(text.Public.Port())
	}
	return media.Terminal{Host: port.Public.Addr(), Media: receivers, Preconditions: a.behaviour.Preconditions != Unsupported}
}

// answerOffer makes the local description the answer to the offer in a message.
func (c *Call) answerOffer(m stack.Message) error {
	offer, err := SessionOf(m)
	if err != nil {
		return err
	}
	if c.agent.behaviour.Strict && len(offer.Streams) < len(c.Local.Streams) { // RFC 3264 8
		return fmt.Errorf("the offer has %d m= lines, and the session has %d", len(offer.Streams), len(c.Local.Streams))
	}
	return c.Answer(offer, c.agent.terminal(c.Port))
}

// refusalOfOffer returns the response that says why an offer cannot be met.
func refusalOfOffer(in *stack.Incoming, cause error) *sip.Response {
	status, code := sip.StatusNotAcceptableHere, 399
	switch {
	case errors.Is(cause, media.ErrPrecondition):
		status = statusPreconditionFailure
	case errors.Is(cause, media.ErrNoStream):
		code = 305
	}
	res := in.Response(status)
	stack.Add(res, "Warning", fmt.Sprintf("%d sosbed %+q", code, cause.Error()))
	return res
}

// takeAnswer takes the answer to an offer from a message, and reports whether it had one.
func (c *Call) takeAnswer(offer media.Session, m stack.Message) bool {
	answer, err := SessionOf(m)
	if err == nil {
		c.Accept(offer, answer)
	}
	return err == nil
}

// TakeResponse takes the description in a response to the initial INVITE. One that came reliably stands, whatever
// later responses hold (RFC 3261 13.2.1). If the INVITE had no offer, it returns the answer for the PRACK or the ACK.
func (c *Call) TakeResponse(invite *sip.Request, offer media.Session, res *sip.Response) (answer sipmsg.Part) {
	reliable := res.IsSuccess() || IsReliable(res)
	switch {
	case c.settled || !hasSDP(res):
	case hasSDP(invite):
		c.settled = c.takeAnswer(offer, res) && reliable
	case reliable:
		c.settled = true
		answer, _ = c.answerAnyway(res) // the caller hangs up a call that has no audio
	}
	return answer
}

// Answered makes a caller's dialog one of its agent's calls, with the session timer that the 2xx grants.
func (c *Call) Answered(invite *sip.Request, res *sip.Response) {
	c.keep()
	c.sessionTimer.supported = stack.Supports(invite, stack.TagTimer)
	c.followSessionTimer(invite, res)
}

// answerAnyway is for an offer that no error can turn down, in a response or a PRACK.
// If that cannot be met, the answer refuses each stream (RFC 3261 13.2.2.4).
func (c *Call) answerAnyway(m stack.Message) (answer sipmsg.Part, met bool) {
	if met = c.answerOffer(m) == nil; !met {
		offer, _ := SessionOf(m) // what cannot be read has no stream to refuse
		c.Refuse(offer)
	}
	return c.Describe(), met
}

// Modify sends an UPDATE or a re-INVITE, and calls done, which may be nil, with its final response.
// After a 491 it tries once more (RFC 3261 14.1, RFC 3311 5.3).
func (c *Call) Modify(method sip.RequestMethod, withOffer bool, done func(stack.Response)) {
	send := func(done func(stack.Response)) { c.Exchange(c.NewRequest(method), withOffer, done) }
	wanted := c.Local.Stream(media.Audio).Direction
	send(func(res stack.Response) {
		switch {
		case res.StatusCode == sip.StatusRequestPending:
			c.agent.stack.After(c.backOff(), func() {
				if c.stands() || c.isEarlyCaller() {
					if withOffer { // the answer to the offer that crossed it may have put the call on hold
						c.Local = c.Local.With(func(s *media.Stream) { s.Direction = wanted })
					}
					send(done)
				}
			})
		case done != nil:
			done(res)
		}
	})
}

// backOff is longer for the end that made the Call-ID. It is the RFC's time at the default T1.
func (c *Call) backOff() time.Duration {
	tick := c.agent.stack.Env.T1 / 50
	if c.invite == nil {
		return time.Duration(210+rand.IntN(191)) * tick
	}
	return time.Duration(rand.IntN(201)) * tick
}

// Exchange sends a request of the dialog, with the local description as an offer or without.
func (c *Call) Exchange(req *sip.Request, withOffer bool, done func(stack.Response)) {
	if withOffer {
		stack.SetBody(req, c.Describe())
	}
	if req.Method != sip.PRACK {
		c.askForSessionTimer(req)
	}
	c.exchange(req, c.Local, c.Send, done)
}

// exchange sends a request and does what its 2xx calls for. Offer counts if the request has SDP.
func (c *Call) exchange(req *sip.Request, offer media.Session, send func(*sip.Request, func(stack.Response)) *stack.Outgoing, done func(stack.Response)) {
	offers, ended := hasSDP(req) && carriesOffers(req.Method), false
	c.offering = c.offering || offers
	var rseq RSeq
	var out *stack.Outgoing
	out = send(req, func(res stack.Response) {
		switch {
		case res.IsProvisional():
			if req.IsInvite() && IsReliable(res.Response) && rseq.Take(res.Response) {
				c.Send(c.NewPrack(res.Response), nil)
			}
			return
		case ended: // a repeat of the 2xx to a re-INVITE
			c.Ack(res.Response)
			return
		}
		ended, c.offering = true, c.offering && !offers
		if c.reinvite == out {
			c.reinvite = nil
		}
		if res.IsSuccess() {
			c.succeeded(req, offer, res.Response)
		}
		if done != nil {
			done(res)
		}
	})
	if req.IsInvite() {
		c.reinvite = out
	}
}

func carriesOffers(method sip.RequestMethod) bool {
	return method == sip.INVITE || method == sip.UPDATE || method == sip.PRACK
}

func (c *Call) succeeded(req *sip.Request, offer media.Session, res *sip.Response) {
	if stack.RefreshesTarget(req.Method) {
		c.Refresh(res)
	}
	answer, met := sipmsg.Part{}, true
	switch {
	case hasSDP(req) && carriesOffers(req.Method):
		c.settled = c.takeAnswer(offer, res) || c.settled
	case req.IsInvite() && hasSDP(res):
		answer, met = c.answerAnyway(res)
	}
	if req.IsInvite() {
		c.AckWith(res, answer)
	}
	if req.IsInvite() || req.Method == sip.UPDATE {
		c.followSessionTimer(req, res)
	}
	if c.resumeAudio(); !met {
		c.drop()
	}
}

// resumeAudio is for a call that was set up on hold, and so has not sent its audio.
func (c *Call) resumeAudio() {
	if c.stands() && c.ringing == nil && !c.unacked {
		c.SendAudio()
	}
}

// drop hangs up a call that cannot go on, and tells its owner.
func (c *Call) drop() {
	if c.stands() {
		if c.HangUp(); c.OnEnd != nil {
			c.OnEnd()
		}
	}
}
