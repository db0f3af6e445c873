// Package agent is what the user agents have in common: answering a call, and
// the life of a call once it has a dialog.
package agent

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

// Agent holds the calls of one node.
type Agent struct {
	// OnForget is called whenever a call ends, for any reason. It may be nil.
	OnForget func()
	// OnInfo is given each INFO of a call, after its 200. It may be nil.
	OnInfo func(*Call, *sip.Request)

	stack     *stack.Stack
	behaviour Behaviour
	calls     map[stack.DialogID]*Call
	textPorts map[*wire.MediaPort]*wire.MediaPort // by the port for audio
	invites   map[inviteKey]int                   // how many of the calls each INVITE has opened
	opened    int                                 // how many dialogs it has had
}

// New returns an agent with no calls. Outside a lab it is always strict.
func New(s *stack.Stack, b Behaviour) *Agent {
	b.Strict = b.Strict || s.Alone()
	return &Agent{stack: s, behaviour: b, calls: map[stack.DialogID]*Call{}, textPorts: map[*wire.MediaPort]*wire.MediaPort{}, invites: map[inviteKey]int{}}
}

// Kept counts the calls.
func (a *Agent) Kept() int { return len(a.calls) }

// Has reports whether a request belongs to one of the agent's calls.
func (a *Agent) Has(req *sip.Request) bool { return a.calls[stack.DialogOf(req)] != nil }

// HasCallOn reports whether any call, ringing or answered, has its audio on a port.
func (a *Agent) HasCallOn(port *wire.MediaPort) bool {
	for _, c := range a.calls {
		if c.Port == port {
			return true
		}
	}
	return false
}

// CallsWithMSD returns the answered calls whose caller takes the INFO package of eCall.
func (a *Agent) CallsWithMSD() (calls []*Call) {
	for _, c := range a.calls {
		if c.takesMSDPackage && c.ringing == nil {
			calls = append(calls, c)
		}
	}
	return calls
}

func (a *Agent) newest() (newest *Call) {
	for _, c := range a.calls {
		if newest == nil || c.number > newest.number {
			newest = c
		}
	}
	return newest
}

// HangUp ends every call.
func (a *Agent) HangUp() {
	for _, c := range a.calls {
		c.HangUp()
	}
}

// Refresh sends a target refresh in every call.
func (a *Agent) Refresh() {
	for _, c := range a.calls {
		c.Modify(sip.UPDATE, false, nil)
	}
}

// methods are those that the agents know.
var methods = []string{"INVITE", "ACK", "CANCEL", "BYE", "PRACK", "UPDATE", "INFO", "MESSAGE", "OPTIONS", "REFER", "NOTIFY", "SUBSCRIBE", "PUBLISH"}

// Knows reports a method that an agent does not refuse with 501.
func Knows(method string) bool {
	return slices.Contains(methods, method) || method == string(sip.REGISTER)
}

// Allow adds the header that lists the methods (RFC 3261 20.5).
func Allow(m stack.Message) { stack.Set(m, "Allow", strings.Join(methods, ", ")) }

func (a *Agent) extensions() []string {
	tags := []string{stack.Tag100rel, stack.TagTimer, stack.Tag199}
	if a.behaviour.Preconditions != Unsupported {
		tags = append(tags, stack.TagPrecondition)
	}
	return tags
}

// refuse turns down a request with a method or an extension that the agent does not know, and reports whether it did (RFC 3261 8.2).
func (a *Agent) refuse(in *stack.Incoming) bool {
	if (a.behaviour.Strict || in.InDialog()) && !Knows(string(in.Req.Method)) {
		res := in.Response(sip.StatusNotImplemented)
		Allow(res)
		in.Respond(res)
		return true
	}
	return in.RefuseRequired(a.extensions()...)
}

// Routine answers every request but an initial INVITE, and reports whether it did.
func (a *Agent) Routine(in *stack.Incoming) bool {
	c := a.calls[stack.DialogOf(in.Req)]
	switch method := in.Req.Method; {
	case c != nil:
		c.Request(in)
	case in.InDialog(), slices.Contains([]sip.RequestMethod{sip.NOTIFY, sip.BYE, sip.PRACK, sip.UPDATE, sip.INFO}, method):
		in.Reply(sip.StatusCallTransactionDoesNotExists)
	case a.refuse(in):
	case method == sip.SUBSCRIBE, method == sip.REGISTER:
		in.Reply(sip.StatusForbidden)
	case method == sip.INVITE:
		return false
	default:
		in.Respond(a.success(in))
	}
	return true
}

// success returns the 200 to a request. To an OPTIONS it says what the agent can do (RFC 3261 11.2).
func (a *Agent) success(in *stack.Incoming) *sip.Response {
	res := in.Response(sip.StatusOK)
	if in.Req.Method == sip.OPTIONS {
		Allow(res)
		stack.Add(res, "Accept", ims.TypeSDP)
		stack.Add(res, "Supported", strings.Join(a.extensions(), ", "))
	}
	return res
}
