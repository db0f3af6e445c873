package stack

import (
	"log/slog"
	"strings"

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

// Outgoing is a request and its client transaction.
type Outgoing struct {
	Req *sip.Request
	Hop wire.Hop

	stack    *Stack
	on       func(Response)
	injected bool
	tx       *sip.ClientTx
	conn     *conn
	idle     func()

	heard     bool // a provisional response has come
	final     int
	cancelled bool
	abandoned bool
}

// Request sends a request, adding its Via. On gets each provisional response,
// then one final one, then any further 2xx to an INVITE. It may be nil.
func (s *Stack) Request(hop wire.Hop, req *sip.Request, on func(Response)) *Outgoing {
	return s.request(hop, req, on, false)
}

func (s *Stack) request(hop wire.Hop, req *sip.Request, on func(Response), injected bool) *Outgoing {
	out := s.newOutgoing(hop, req, on)
	out.injected = injected
	branch := newBranch()
	raw := out.encodeFor(hop.Transport, branch)
	if hop.Transport == flow.UDP && len(raw) <= maxUDPRequest {
		out.start(raw)
		return out
	}
	wire.Hop{Port: hop.Port, Addr: hop.Addr, Transport: flow.TCP}.Connect(func(err error) {
		switch {
		case out.abandoned:
		case err == nil:
			out.start(out.encodeFor(flow.TCP, branch))
		case hop.Transport == flow.UDP:
			out.start(raw)
		default:
			slog.Warn("no connection", "to", hop.Addr, "error", err)
			out.giveUp()
		}
	})
	return out
}

func (s *Stack) newOutgoing(hop wire.Hop, req *sip.Request, on func(Response)) *Outgoing {
	if on == nil {
		on = func(Response) {}
	}
	return &Outgoing{Req: req, Hop: hop, stack: s, on: on, idle: s.Busy()}
}

func newBranch() string { return sip.RFC3261BranchMagicCookie + Token() }

func via(hop wire.Hop, branch string) string {
	return "SIP/2.0/" + strings.ToUpper(string(hop.Transport)) + " " + hop.Port.Public.String() + ";branch=" + branch + ";rport"
}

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
	s, key := out.stack, keyOf(out.Req, out.Req.Method)
	out.Req.SetTransport(strings.ToUpper(string(out.Hop.Transport)))
	out.conn = &conn{hop: out.Hop, raw: raw, injected: out.injected}
	out.tx = sip.NewClientTx(key.branch, out.Req, out.conn, slog.Default())
	out.tx.OnTerminate(func(string, error) {
		go s.Do(func() {
			delete(s.clients, key)
			out.giveUp()
		})
	})
	s.clients[key] = out
	_ = out.tx.Init() // the connection reports no errors
}

func (out *Outgoing) giveUp() {
	if out.final == 0 {
		out.final = sip.StatusRequestTimeout
		out.idle()
		out.on(Timeout())
	}
}

// Timeout returns the outcome of a request that nobody answered.
func Timeout() Response {
	return Response{Response: sip.NewResponse(sip.StatusRequestTimeout, Phrase(sip.StatusRequestTimeout)), Local: true}
}

func (out *Outgoing) receive(res *sip.Response) {
	invite := out.Req.IsInvite()
	switch {
	case invite && out.final != 0 && res.IsSuccess():
		out.on(Response{Response: res})
		return
	case invite && out.final >= 300 && res.StatusCode >= 300:
		out.conn.send() // the ACK again; sipgo would hold it back for T2
		return
	case out.final != 0:
		return
	case invite && res.StatusCode >= 300:
		// sipgo's own ACK would repeat every Via, and the Contact.
		out.conn.load(encode(out.cancelOrAck(sip.ACK, Get(res, "To"))), false)
	case invite || !res.IsProvisional():
		out.conn.load(nil, false)
	}
	// Receive blocks until the response is taken, and this turn has it already.
	go func(tx *sip.ClientTx) {
		select {
		case <-tx.Responses():
		case <-tx.Done():
		}
	}(out.tx)
	out.tx.Receive(res)

	if !res.IsProvisional() {
		out.final = res.StatusCode
		out.idle()
	} else if !out.heard {
		if out.heard = true; out.cancelled {
			out.sendCancel()
		}
	}
	out.on(Response{Response: res})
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
	if out.cancelled || out.final != 0 || !out.Req.IsInvite() {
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
	s.Expire(64*s.Env.T1, func() {
		if out.final == 0 {
			out.tx.Terminate()
		}
	})
}

// Abandon cancels the request, stops repeating it and stops waiting for it.
// A late response is still passed on.
func (out *Outgoing) Abandon() {
	out.Cancel()
	if out.abandoned = true; !out.hasHeard() {
		out.idle()
		if out.conn != nil {
			out.conn.load(nil, false)
		}
	}
}

// Ack sends the ACK for a 2xx, which has no transaction, and returns a
// function that sends it again.
func (s *Stack) Ack(hop wire.Hop, ack *sip.Request) (again func()) {
	Push(ack, "Via", via(hop, newBranch()))
	raw := encode(ack)
	again = func() { hop.Send(raw, false) }
	again()
	return again
}
