package stack

import (
	"fmt"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

// Dialog is one end's state of a dialog (RFC 3261 12).
type Dialog struct {
	stack         *Stack
	hop           wire.Hop // the neighbour through which it was set up
	callID        string
	local, remote string
	contact       string
	target        sipmsg.URI
	routes        []string
	cseq          uint32
	remoteCSeq    uint32
	confirmed     bool
	acks          map[uint32]func()
	credentials   []string // of its INVITE, which the ACK repeats (RFC 3261 13.2.2.4)
}

// DialogID identifies a dialog at one of its ends.
type DialogID struct{ callID, localTag, remoteTag string }

// LocalTag returns the tag of the end that the identity is for.
func (id DialogID) LocalTag() string { return id.localTag }

// DialogOf returns the dialog to which a received request belongs.
func DialogOf(req *sip.Request) DialogID {
	return DialogID{Get(req, "Call-ID"), Tag(req, "To"), Tag(req, "From")}
}

// Dialog returns the caller's end of the dialog that a response opens.
func (out *Outgoing) Dialog(res *sip.Response) *Dialog {
	d := &Dialog{
		stack: out.stack, hop: out.Hop, callID: Get(res, "Call-ID"), cseq: out.origin.cseq,
		local: out.origin.from, remote: Get(res, "To"), contact: out.origin.contact,
		target: sipmsg.ParseURI(out.origin.uri), acks: map[uint32]func(){}, credentials: out.origin.credentials,
	}
	d.Confirm(res)
	return d
}

// Confirm takes the route set and the target from the 2xx of an early dialog. A repeat
// of that changes nothing, since the target may have been refreshed in between.
func (d *Dialog) Confirm(res *sip.Response) {
	if d.confirmed {
		return
	}
	d.confirmed = res.IsSuccess()
	d.routes = Values(res, "Record-Route")
	slices.Reverse(d.routes)
	d.Refresh(res)
}

// Refresh takes a new remote target from a message that has one.
func (d *Dialog) Refresh(m Message) {
	if target := Address(m, "Contact").URI; target.IsSIP() {
		d.target = target
	}
}

// Dialog returns the callee's end of the dialog that responses with in.Tag open.
func (in *Incoming) Dialog(contact string) *Dialog {
	d := &Dialog{
		stack: in.stack, hop: in.From, callID: Get(in.Req, "Call-ID"),
		local: Get(in.Req, "To") + ";tag=" + in.Tag, remote: Get(in.Req, "From"), contact: contact,
		target: Address(in.Req, "From").URI, routes: Values(in.Req, "Record-Route"), acks: map[uint32]func(){},
		remoteCSeq: in.Req.CSeq().SeqNo,
	}
	d.Refresh(in.Req)
	return d
}

// RefuseOutOfOrder answers 500 to a request whose CSeq is below that of an
// earlier one in the dialog, and reports whether it did (RFC 3261 12.2.2).
func (d *Dialog) RefuseOutOfOrder(in *Incoming) bool {
	cseq := in.Req.CSeq().SeqNo
	if cseq >= d.remoteCSeq {
		d.remoteCSeq = cseq
		return false
	}
	res := in.Response(sip.StatusInternalServerError)
	Add(res, "Warning", fmt.Sprintf(`399 sosbed "CSeq %d is out of order after %d"`, cseq, d.remoteCSeq))
	in.Respond(res)
	return true
}

// ID returns the dialog's identity.
func (d *Dialog) ID() DialogID {
	return DialogID{d.callID, tagOf(d.local), tagOf(d.remote)}
}

// Contact returns this end's Contact value.
func (d *Dialog) Contact() string { return d.contact }

// NewRequest returns the next request in the dialog.
func (d *Dialog) NewRequest(method sip.RequestMethod) *sip.Request {
	d.cseq++
	req := d.request(method, d.cseq)
	if RefreshesTarget(method) || method == sip.REFER {
		Add(req, "Contact", d.contact)
	}
	return req
}

// RefreshesTarget reports whether a request in a dialog, and its 2xx, say anew
// where their sender is (RFC 3261 12.2, RFC 3311, RFC 6665).
func RefreshesTarget(method sip.RequestMethod) bool {
	return method == sip.INVITE || method == sip.UPDATE || method == sip.SUBSCRIBE || method == sip.NOTIFY
}

func (d *Dialog) request(method sip.RequestMethod, cseq uint32) *sip.Request {
	req := NewRequest(method, d.target.String(), d.local, d.remote, d.callID, cseq)
	Add(req, "Route", d.routes...)
	return req
}

// Send sends a request that [Dialog.NewRequest] made.
func (d *Dialog) Send(req *sip.Request, on func(Response)) *Outgoing {
	out := d.stack.Request(d.stack.Resolve(nextURI(req), d.hop), req, on)
	out.dialog = d
	return out
}

func nextURI(req *sip.Request) sipmsg.URI {
	if route := Address(req, "Route").URI; route.Scheme != "" {
		return route
	}
	return URI(req)
}

// Ack acknowledges a 2xx to an INVITE, and reports whether that 2xx is new.
func (d *Dialog) Ack(res *sip.Response) (fresh bool) { return d.AckWith(res, sipmsg.Part{}) }

// AckWith is [Dialog.Ack] with the answer to an offer in the 2xx.
func (d *Dialog) AckWith(res *sip.Response, answer sipmsg.Part) (fresh bool) {
	cseq := res.CSeq().SeqNo
	if again := d.acks[cseq]; again != nil {
		again()
		return false
	}
	ack := d.request(sip.ACK, cseq)
	Add(ack, "Proxy-Authorization", d.credentials...)
	if answer.Type != "" {
		SetBody(ack, answer)
	}
	d.acks[cseq] = d.stack.Ack(d.stack.Resolve(nextURI(ack), d.hop), ack)
	return true
}

// Bye ends the dialog.
func (d *Dialog) Bye() { d.Send(d.NewRequest(sip.BYE), nil) }

// Retransmit sends a response until stop is called: a 2xx to an INVITE, or a
// reliable provisional response. After 64 x T1 it calls expired instead.
// Written marks a response that a spec wrote.
func (in *Incoming) Retransmit(res *sip.Response, written bool, expired func()) (stop func()) {
	s, longer := in.stack, doubleUpToT2
	if res.IsProvisional() { // RFC 3262 3
		longer = func(interval time.Duration) time.Duration { return 2 * interval }
	}
	var next *wire.Timer
	var send func(interval time.Duration)
	send = func(interval time.Duration) {
		if written {
			in.RespondWritten(res)
		} else {
			in.Respond(res)
		}
		next = s.After(interval, func() { send(longer(interval)) })
	}
	send(s.Env.T1)
	limit := s.After(s.TransactionLife(), func() {
		next.Stop()
		expired()
	})
	return func() {
		next.Stop()
		limit.Stop()
	}
}
