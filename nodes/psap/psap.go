// Package psap is the public safety answering point.
package psap

import (
	"errors"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/node"
	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// Config is how a callee takes a call. Its fields are Manual (ring until told
// to answer), Audio, Codecs, Preconditions, EarlyMedia (a 183 for each
// P-Early-Media value) and Fork.
type Config = agent.Behaviour

// Values of the fields of a [Config].
const (
	TwoWay  = agent.TwoWay
	Mute    = agent.Mute    // accepts the audio stream and sends nothing
	Refused = agent.Refused // answers with port 0

	Supported   = agent.Supported
	Required    = agent.Required // answers 421 to an INVITE without preconditions
	Unsupported = agent.Unsupported

	NoFork     = agent.NoFork
	BothAnswer = agent.BothAnswer // two callees ring and both answer
	FirstEnds  = agent.FirstEnds  // two ring; the first ends with 199 and the second answers
)

// Default returns a PSAP that rings and answers at once.
func Default() Config { return agent.DefaultBehaviour() }

func init() {
	node.Register(node.Role[Config]{Name: control.PSAP, Addresses: "127.0.0.1:5090", Default: Default, Start: start})
}

type psap struct {
	*agent.Agent
	stack  *stack.Stack
	callee agent.Callee
	caller sipmsg.URI // the tel URI asserted for the last caller
}

func start(s *stack.Stack, config Config) (node.Node, error) {
	p := &psap{Agent: agent.New(s), stack: s}
	var err error
	p.callee, err = p.Listen(config)
	return p, err
}

func (p *psap) Request(in *stack.Incoming) {
	if p.Routine(in) {
		return
	}
	asserted := sipmsg.URIs(stack.Values(in.Req, "P-Asserted-Identity"))
	p.caller = sipmsg.URI{}
	if i := slices.IndexFunc(asserted, func(u sipmsg.URI) bool { return u.Scheme == "tel" }); i >= 0 {
		p.caller = asserted[i]
	}
	p.Take(in, p.callee)
}

func (p *psap) Do(a control.Action) error {
	switch a.Verb {
	case control.Answer:
		p.Answer()
	case control.HangUp:
		p.HangUp()
	case control.Refresh:
		p.Refresh()
	case control.SendInDialog:
		return p.SendInDialog(a.Text)
	case control.CallBack:
		return p.callBack()
	default:
		return node.Cannot(p.stack, a)
	}
	return nil
}

// callBack rings the last caller through its home network (RFC 7090).
func (p *psap) callBack() error {
	if p.caller.Scheme == "" {
		return errors.New("the PSAP cannot call back: no tel URI was asserted for its last caller")
	}
	hop, err := p.stack.HopTo("scscf")
	if err != nil {
		return err
	}
	offer := media.Audio{Addr: p.callee.Port.Public, Codecs: media.Codecs(p.callee.Codecs...)}
	req := p.stack.Plain(sip.INVITE, p.caller.String())
	stack.Add(req, "Priority", "psap-callback")
	stack.SetBody(req, offer.SDP())
	var invite *stack.Outgoing
	var call *agent.Call
	invite = p.stack.Request(hop, req, func(res stack.Response) {
		if !res.IsSuccess() {
			return
		}
		if call == nil {
			call = p.Keep(invite.Dialog(res.Response), p.callee.Port, offer)
			call.TakeSDP(res)
		}
		call.Ack(res.Response)
		call.SendAudio()
	})
	return nil
}
