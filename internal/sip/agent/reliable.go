package agent

import (
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// provisionals sends a callee's reliable provisional responses, one at a time (RFC 3262 3).
type provisionals struct {
	rseq    int
	unacked *provisional
	queue   []func() // each sends a response that waits for its turn
	cease   func()   // ends the repeating of unacked
}

type provisional struct {
	res      *sip.Response
	written  bool // by a spec
	hasOffer bool
}

func (ps *provisionals) send(in *stack.Incoming, p provisional, expired func()) {
	if ps.cease != nil {
		ps.queue = append(ps.queue, func() { ps.send(in, p, expired) })
		return
	}
	if !stack.Lists(p.res, "Require", stack.Tag100rel) {
		stack.Add(p.res, "Require", stack.Tag100rel)
	}
	if !p.written { // so that the caller knows of UPDATE while the dialog is early (RFC 3311 4)
		Allow(p.res)
	}
	ps.rseq++
	stack.Set(p.res, "RSeq", strconv.Itoa(ps.rseq))
	ps.unacked, ps.cease = &p, in.Retransmit(p.res, p.written, expired)
}

// stop is for the final response. The PRACK that is outstanding may still come.
func (ps *provisionals) stop() {
	if ps.cease != nil {
		ps.cease()
	}
	ps.cease, ps.queue = nil, nil
}

// holdsAnswer reports that a 2xx would overtake a session description or an unsent response.
func (ps *provisionals) holdsAnswer() bool {
	return ps.unacked != nil && (hasSDP(ps.unacked.res) || len(ps.queue) > 0)
}

func (ps *provisionals) isAcknowledgedBy(prack *sip.Request) bool {
	return ps.unacked != nil && slices.Equal(strings.Fields(stack.Get(prack, "RAck")),
		[]string{strconv.Itoa(ps.rseq), strconv.FormatUint(uint64(ps.unacked.res.CSeq().SeqNo), 10), string(sip.INVITE)})
}

func (c *Call) takePrack(in *stack.Incoming) {
	ps := &c.provisionals
	if !ps.isAcknowledgedBy(in.Req) {
		in.Reply(sip.StatusCallTransactionDoesNotExists)
		return
	}
	acked, queue, res := ps.unacked, ps.queue, in.Response(sip.StatusOK)
	ps.stop()
	ps.unacked, c.settled = nil, c.settled || hasSDP(acked.res)
	unusable := false
	switch {
	case acked.hasOffer:
		c.offering = false
		unusable = !c.takeAnswer(c.Local, in.Req) || !c.Agreed(media.Audio)
	case hasSDP(in.Req):
		answer, met := c.answerAnyway(in.Req)
		stack.SetBody(res, answer)
		unusable = !met
	}
	in.Respond(res)
	if unusable && c.ringing != nil {
		c.ringing.end(sip.StatusNotAcceptableHere)
		return
	}
	for _, send := range queue {
		send()
	}
	if c.ringing != nil {
		c.ringing.proceed()
	}
}
