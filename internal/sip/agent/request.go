package agent

import (
	"cmp"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// Request answers a request within the call's dialog.
func (c *Call) Request(in *stack.Incoming) {
	switch req := in.Req; {
	case req.Method == sip.BYE:
		in.Reply(sip.StatusOK)
		c.ended()
	case req.IsInvite() && (c.reinvite != nil || c.isEarlyCaller()): // RFC 3261 14.2
		in.Reply(sip.StatusRequestPending)
	case req.IsInvite() && (c.waiting != nil || c.ringing != nil):
		res := in.Response(sip.StatusInternalServerError)
		stack.Add(res, "Retry-After", "1")
		in.Respond(res)
	case (req.IsInvite() || req.Method == sip.UPDATE) && !c.takes(req):
		in.Reply(sip.StatusNotAcceptableHere)
	case req.IsInvite() && stack.Lists(req, "Answer-Mode", "Manual"):
		c.waiting, in.OnCancel = in, c.endWaiting
		res := in.Response(sip.StatusRinging)
		stack.Add(res, "Contact", c.Contact())
		in.Respond(res)
	default:
		c.accept(in)
	}
}

// isEarlyCaller reports a call that [Agent.Early] made and nobody has answered.
func (c *Call) isEarlyCaller() bool { return c.expiry == nil }

// takes reports whether a request has no offer, or one with a codec that the
// call uses or can change to.
func (c *Call) takes(req *sip.Request) bool {
	offer, err := media.Parse(stack.Part(req, ims.TypeSDP))
	_, fits := offer.Common(slices.Concat(c.codecsInUse(), c.codecs))
	return err != nil || fits
}

func (c *Call) codecsInUse() (names []string) {
	for _, codec := range c.Local.Codecs {
		names = append(names, codec.Name)
	}
	return names
}

func (c *Call) accept(in *stack.Incoming) {
	req, res := in.Req, in.Response(sip.StatusOK)
	if stack.RefreshesTarget(req.Method) {
		c.Refresh(req)
		stack.Add(res, "Contact", c.Contact())
	}
	switch req.Method {
	case sip.PRACK:
		c.stop()
	case sip.SUBSCRIBE:
		stack.Add(res, "Expires", cmp.Or(stack.Get(req, "Expires"), "3600"))
	}
	if c.TakeSDP(req) {
		c.answerOffer()
		stack.SetBody(res, c.Local.SDP())
	} else if req.IsInvite() {
		c.follow()
		c.Local.OneWay = ""
		stack.SetBody(res, c.Local.SDP())
	}
	if req.IsInvite() {
		c.retransmit(in, res)
		return
	}
	in.Respond(res)
	if c.ringing != nil {
		c.ringing.proceed()
	}
}

// answerOffer follows an offer that is made within the dialog.
func (c *Call) answerOffer() {
	c.follow()
	c.Local.OneWay = c.Remote.OneWay.Reverse()
	_, stays := c.Remote.Common(c.codecsInUse())
	if codec, fits := c.Remote.Common(c.codecs); fits && !stays {
		c.Local.Codecs = []media.Codec{codec}
	}
}

func (c *Call) answerWaiting() {
	if in := c.waiting; in != nil {
		c.waiting = nil
		c.accept(in)
	}
}

func (c *Call) endWaiting() {
	if in := c.waiting; in != nil {
		c.waiting = nil
		in.Reply(sip.StatusRequestTerminated)
	}
}
