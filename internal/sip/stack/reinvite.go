package stack

import (
	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/wire"
)

// reinviteKey is equal for a re-INVITE and for the ACK of its 2xx.
type reinviteKey struct {
	dialog DialogID
	cseq   uint32
}

// reinvite is the way that a re-INVITE took.
type reinvite struct {
	hop wire.Hop
	uri string
}

// awaitAck remembers the way of a re-INVITE for as long as its 2xx is repeated.
// A BYE may end the dialog before the ACK comes (RFC 5407 3.2.4).
func (p *Proxy) awaitAck(hop wire.Hop, req *sip.Request) func(*sip.Response) {
	key, way := reinviteKey{DialogOf(req), req.CSeq().SeqNo}, reinvite{hop, URI(req).String()}
	return func(res *sip.Response) {
		if res.IsSuccess() {
			p.reinvites[key] = way
			p.stack.Linger(p.stack.transactionLife(), func() { delete(p.reinvites, key) })
		}
	}
}

// routeAck finds the way of an ACK by its dialog, or else by its re-INVITE.
func (p *Proxy) routeAck(ack *sip.Request) (wire.Hop, *sip.Request, bool) {
	if hop, next, ok := p.routeInDialog(ack); ok {
		return hop, next, true
	}
	way, ok := p.reinvites[reinviteKey{DialogOf(ack), ack.CSeq().SeqNo}]
	if !ok {
		return wire.Hop{}, nil, false
	}
	next := p.Copy(ack)
	SetURI(next, way.uri)
	return way.hop, next, true
}
