package agent

import (
	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

// Call is a dialog and its media.
type Call struct {
	*stack.Dialog
	media.Negotiation
	Port *wire.MediaPort
	// OnEnd is called when the peer hangs up, or the session expires.
	OnEnd func()

	agent   *Agent
	number  int        // among the agent's dialogs, from 1
	invite  *inviteKey // nil if the agent is the caller
	expiry  *wire.Timer
	ringing *ringing
	audio   media.Sender
	text    realTimeText
	quiet   bool // it has sent its audio, or is to send none

	takesMSDPackage bool // the caller lists it in Recv-Info

	answer *unackedAnswer
	// unacked is set from the first answer to its ACK, and leaving by a hang-up in that time.
	unacked, leaving bool
	provisionals     provisionals
	sessionTimer     sessionTimer

	// settled is set once the INVITE's offer has had its answer in a reliable message.
	settled  bool
	offering bool            // an offer of its own has no answer yet
	reinvite *stack.Outgoing // its own, until the final response
	waiting  *stack.Incoming // the peer's, if that is to be answered by hand

	loopedBack int // packets of a test call
}

// unackedAnswer is a 2xx to an INVITE that is being repeated.
type unackedAnswer struct {
	cseq     uint32
	hasOffer bool
	stop     func()
}

// Early makes a call of a caller's dialog. The agent passes it no requests,
// and does not hang it up, until [Call.Answered].
func (a *Agent) Early(d *stack.Dialog, port *wire.MediaPort, offer media.Session) *Call {
	return a.newCall(d, port, media.Offered(offer))
}

func (a *Agent) newCall(d *stack.Dialog, port *wire.MediaPort, n media.Negotiation) *Call {
	a.opened++
	return &Call{Dialog: d, Negotiation: n, Port: port, agent: a, number: a.opened}
}

func (c *Call) keep() {
	c.expiry = c.agent.stack.Expire(c.agent.stack.Env.DialogLife, c.HangUp)
	c.agent.calls[c.ID()] = c
}

func (c *Call) stands() bool { return c.agent.calls[c.ID()] == c }

// isEarlyCaller reports a call that [Agent.Early] made and nobody has answered.
func (c *Call) isEarlyCaller() bool { return c.expiry == nil }

func (c *Call) forget() {
	c.stopAnswering()
	c.provisionals.stop()
	c.endWaiting()
	c.expiry.Stop()
	c.sessionTimer.due.Stop()
	if key := c.invite; key != nil && c.stands() {
		if c.agent.invites[*key]--; c.agent.invites[*key] == 0 {
			delete(c.agent.invites, *key)
		}
	}
	delete(c.agent.calls, c.ID())
	if c.agent.OnForget != nil {
		c.agent.OnForget()
	}
}

// HangUp ends the call, or declines it if it is still ringing. A callee keeps
// its BYE until its answer is acknowledged (RFC 3261 15).
func (c *Call) HangUp() {
	switch {
	case c.ringing != nil:
		c.ringing.end(sip.StatusTemporarilyUnavailable)
	case c.unacked:
		c.leaving = true
	case c.stands():
		c.forget()
		c.Bye()
	}
}

func (c *Call) ended() {
	if c.ringing != nil {
		c.ringing.end(sip.StatusRequestTerminated)
	}
	c.forget()
	if c.OnEnd != nil {
		c.OnEnd()
	}
}

// retransmit repeats a 2xx, and hangs up if no ACK comes.
func (c *Call) retransmit(in *stack.Incoming, res *sip.Response, hasOffer bool) {
	c.stopAnswering()
	Allow(res)
	c.answer = &unackedAnswer{cseq: in.Req.CSeq().SeqNo, hasOffer: hasOffer}
	c.answer.stop = in.Retransmit(res, false, func() {
		c.unacked = false
		c.HangUp()
	})
}

func (c *Call) stopAnswering() {
	if c.answer != nil {
		c.answer.stop()
		c.answer = nil
	}
}

// Ack takes the ACK for a 2xx.
func (a *Agent) Ack(ack *sip.Request) {
	c := a.calls[stack.DialogOf(ack)]
	if c == nil || c.answer == nil || c.answer.cseq != ack.CSeq().SeqNo {
		return
	}
	if c.answer.hasOffer {
		c.takeAnswer(c.Local, ack)
		c.leaving = c.leaving || c.unacked && !c.Agreed(media.Audio)
	}
	c.stopAnswering()
	c.SendAudio()
	if c.unacked = false; c.leaving {
		c.HangUp()
	}
}
