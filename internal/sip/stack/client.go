package stack

import (
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

// maxUDPRequest is the size past which a request goes by TCP (RFC 3261 18.1.1).
const maxUDPRequest = 1300

// Response is the outcome of a request.
type Response struct {
	*sip.Response
	// Local marks a 408 that stands for no answer, or for no connection.
	Local bool
}

// Outgoing is a request and its client transaction (RFC 3261 17.1, RFC 6026 7.2).
type Outgoing struct {
	Req *sip.Request
	Hop wire.Hop

	stack  *Stack
	key    txKey
	origin origin
	on     func(Response)
	idle   func()
	// last is the request for as long as it is repeated, and then the ACK for an error.
	last     []byte
	repeater *repeater   // Timer A or E
	timeout  *wire.Timer // Timer B or F, or the wait that follows a CANCEL

	dialog     *Dialog   // in which it was sent, or nil
	next       *Outgoing // the same request, with the answer to a 407
	challenges int       // how many of those came before it
	written    bool      // by a spec

	final     int
	invite    bool
	injected  bool
	heard     bool // a provisional response has come
	cancelled bool
	abandoned bool
}

// origin is what a dialog takes from the request that opens it.
type origin struct {
	uri, from, contact string
	cseq               uint32
	credentials        []string
}

// Request sends a request, adding its Via. On gets each provisional response,
// then one final one, then any further 2xx to an INVITE. It may be nil, and is never called in this turn.
func (s *Stack) Request(hop wire.Hop, req *sip.Request, on func(Response)) *Outgoing {
	return s.request(hop, req, on, false)
}

func (s *Stack) request(hop wire.Hop, req *sip.Request, on func(Response), injected bool) *Outgoing {
	if hop = hop.ForRequest(); hop.SAs != nil && s.IPsec.Prepare != nil {
		s.IPsec.Prepare(hop.SAs, req)
	}
	out := s.newOutgoing(hop, req, on)
	out.injected, out.written = injected, injected
	branch := newBranch()
	raw := out.encodeFor(hop.Transport, branch)
	if hop.Transport == flow.UDP && len(raw) <= maxUDPRequest {
		out.start(raw)
		return out
	}
	stream := hop
	if hop.Transport == flow.UDP {
		stream.Transport = flow.TCP
	}
	stream.Connect(func(err error) {
		switch {
		case out.abandoned:
		case err == nil:
			out.start(out.encodeFor(stream.Transport, branch))
		case hop.Transport == flow.UDP:
			out.start(raw)
		default:
			s.noConnection(hop, err)
			s.After(0, out.giveUp) // not in this turn, in which the sender may not have out yet
		}
	})
	return out
}

func (s *Stack) newOutgoing(hop wire.Hop, req *sip.Request, on func(Response)) *Outgoing {
	if on == nil {
		on = func(Response) {}
	}
	return &Outgoing{
		Req: req, Hop: hop, stack: s, on: on, idle: s.Busy(), invite: req.IsInvite(),
		origin: origin{req.Recipient.String(), Get(req, "From"), Get(req, "Contact"), req.CSeq().SeqNo, Values(req, "Proxy-Authorization")},
	}
}

func newBranch() string { return sip.RFC3261BranchMagicCookie + Token() }

// encodeFor puts this node's Via on the request, in place of that of an earlier attempt.
func (out *Outgoing) encodeFor(transport flow.Transport, branch string) []byte {
	if strings.Contains(Get(out.Req, "Via"), branch) {
		out.Req.RemoveHeader("Via")
	}
	out.Hop.Transport = transport
	Push(out.Req, "Via", via(out.Hop, branch))
	return encode(out.Req)
}

func (out *Outgoing) start(raw []byte) {
	s := out.stack
	out.key, out.last = keyOf(out.Req, out.Req.Method), raw
	s.clients[out.key] = out
	out.sendLast()
	out.repeater = s.repeatOnUDP(out.Hop, out.sendLast, out.nextInterval)
	out.timeout = s.Expire(s.TransactionLife(), out.giveUp)
}

func (out *Outgoing) sendLast() {
	if out.last != nil {
		out.Hop.Send(out.last, out.injected)
	}
}

func (out *Outgoing) nextInterval(last time.Duration) time.Duration {
	switch {
	case out.invite:
		return 2 * last
	case out.heard:
		return t2
	}
	return doubleUpToT2(last)
}

func (out *Outgoing) stopTimers() {
	out.repeater.stop()
	out.timeout.Stop()
	out.last, out.repeater, out.timeout = nil, nil, nil
}

func (out *Outgoing) finish(status int) {
	out.stopTimers()
	out.idle()
	out.final, out.idle = status, nil
}

func (out *Outgoing) end() { delete(out.stack.clients, out.key) }

func (out *Outgoing) giveUp() {
	out.finish(sip.StatusRequestTimeout)
	if out.abandoned && out.invite {
		out.stack.Linger(out.stack.TransactionLife(), out.end) // a 2xx that found no transaction would leave a call standing
	} else {
		out.end()
	}
	out.on(Timeout())
}

// Timeout returns the outcome of a request that nobody answered.
func Timeout() Response {
	return Response{Response: sip.NewResponse(sip.StatusRequestTimeout, Phrase(sip.StatusRequestTimeout)), Local: true}
}

func (out *Outgoing) receive(res *sip.Response) {
	s := out.stack
	switch {
	case out.final != 0 && res.IsSuccess(): // only an INVITE is kept past its final response
	case out.final != 0:
		if !res.IsProvisional() {
			out.sendLast()
		}
		return
	case res.IsProvisional():
		out.proceed()
	case !out.invite:
		// Timer K only absorbs repeats, and a response that finds no transaction is dropped too.
		out.finish(res.StatusCode)
		out.end()
	case res.IsSuccess():
		out.finish(res.StatusCode)
		s.Linger(s.TransactionLife(), out.end) // Timer M
	default:
		out.finish(res.StatusCode)
		out.last, out.injected = encode(out.cancelOrAck(sip.ACK, Get(res, "To"))), false
		out.sendLast()
		s.Linger(out.timerD(), out.end)
	}
	if !out.followChallenge(res) {
		out.on(Response{Response: res})
	}
}

// timerD is zero on TCP (RFC 3261 17.1.1.2). On TLS it is not, so that a UE can still end a
// call whose 2xx a proxy passes on after an error, as it must (16.7).
func (out *Outgoing) timerD() time.Duration {
	if out.Hop.Transport == flow.TCP {
		return 0
	}
	return out.stack.TransactionLife()
}

func (out *Outgoing) proceed() {
	if out.heard {
		return
	}
	if out.heard = true; out.invite {
		out.stopTimers()
	}
	if out.abandoned && out.invite {
		out.idle = out.stack.Busy() // the peer is alive after all, and owes a final response
	}
	if out.cancelled {
		out.sendCancel()
	}
}

// cancelOrAck returns the CANCEL, or the ACK for an error, of an INVITE.
func (out *Outgoing) cancelOrAck(method sip.RequestMethod, to string) *sip.Request {
	invite := out.Req
	req := NewRequest(method, invite.Recipient.String(), Get(invite, "From"), to, Get(invite, "Call-ID"), invite.CSeq().SeqNo)
	Push(req, "Via", Get(invite, "Via"))
	Add(req, "Route", Values(invite, "Route")...)
	return req
}

// hasHeard reports whether the peer has sent any response.
func (out *Outgoing) hasHeard() bool { return out.heard || out.final != 0 }

// Abandoned reports whether [Outgoing.Abandon] has been called.
func (out *Outgoing) Abandoned() bool { return out.abandoned }

// Cancel cancels an INVITE as soon as that is allowed: once a provisional
// response has come (RFC 3261 9.1).
func (out *Outgoing) Cancel() {
	if out.next != nil {
		out.next.Cancel()
	}
	if out.cancelled || out.final != 0 || !out.invite {
		return
	}
	if out.cancelled = true; out.heard {
		out.sendCancel()
	}
}

func (out *Outgoing) sendCancel() {
	s := out.stack
	cancel := s.newOutgoing(out.Hop, out.cancelOrAck(sip.CANCEL, Get(out.Req, "To")), nil)
	cancel.start(encode(cancel.Req))
	out.timeout = s.Expire(s.TransactionLife(), out.giveUp)
}

// Abandon cancels the request, stops repeating it and stops waiting for it.
// A late response is still passed on.
func (out *Outgoing) Abandon() {
	if out.next != nil {
		out.next.Abandon()
	}
	out.Cancel()
	if out.abandoned = true; !out.hasHeard() {
		out.idle()
		out.last = nil
	}
}

// Ack sends the ACK for a 2xx, which has no transaction, and returns a
// function that sends it again.
func (s *Stack) Ack(hop wire.Hop, ack *sip.Request) (again func()) {
	hop = hop.ForRequest()
	Push(ack, "Via", via(hop, newBranch()))
	raw := encode(ack)
	again = func() { hop.Send(raw, false) }
	again()
	return again
}
