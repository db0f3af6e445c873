package pcscf

import (
	"cmp"
	"slices"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

// keyOf returns the key of a registration that is made over a hop.
func keyOf(from wire.Hop, emergency bool) userKey {
	if from.SAs != nil {
		return userKey{sas: from.SAs.Owner, emergency: emergency}
	}
	return userKey{source: from.Addr, tls: from.Transport == flow.TLS, emergency: emergency}
}

// sender returns the registration that a request came over, or nil. A UE with
// both kinds on one port uses the emergency one for what it knows to be an emergency.
func (p *pcscf) sender(in *stack.Incoming) *user {
	ordinary, emergency := p.users[keyOf(in.From, false)], p.users[keyOf(in.From, true)]
	if ordinary == nil && emergency == nil && in.From.Transport != flow.TLS {
		ordinary, emergency = p.onOtherPort(in, false), p.onOtherPort(in, true)
	}
	if ordinary == nil || emergency == nil {
		return cmp.Or(ordinary, emergency)
	}
	if _, sos := ims.FindSOS(stack.URI(in.Req).String()); sos {
		return emergency
	}
	return ordinary
}

// onOtherPort returns the registration of a UE that has changed between UDP and TCP, as it must for a
// large request (RFC 3261 18.1.1), or has opened a new connection. If several fit, it is nobody's.
func (p *pcscf) onOtherPort(in *stack.Incoming, emergency bool) (found *user) {
	if in.From.SAs != nil {
		return nil
	}
	source := stack.HostPortAt(in.From.Addr)
	sentBy, contact := stack.SentBy(in.Req), source
	if uri := stack.Address(in.Req, "Contact").URI; uri.IsSIP() && !uri.Params.Has("gr") {
		contact = stack.HostPortOf(uri)
	}
	for key, u := range p.users {
		if key.tls || key.emergency != emergency || key.source.Addr() != in.From.Addr.Addr() {
			continue
		}
		// A datagram comes from where the UE listens. A connection does not, so its Via and its Contact
		// each name that place or the connection itself, and not both the latter. From proves nothing.
		fits := u.flow.Transport == flow.TCP && u.listensAt(source)
		if in.From.Transport == flow.TCP {
			fits = u.listensAt(sentBy) && (u.listensAt(contact) || contact == source) || sentBy == source && u.listensAt(contact)
		}
		switch {
		case !fits:
		case found != nil:
			return nil
		default:
			found = u
		}
	}
	return found
}

func (u *user) listensAt(at stack.HostPort) bool {
	return at == u.sentBy || slices.ContainsFunc(u.contacts, func(c sipmsg.URI) bool { return at == stack.HostPortOf(c) })
}

// forgetOtherPort drops what a REGISTER replaces, if the UE made that registration on another connection or by UDP.
func (p *pcscf) forgetOtherPort(in *stack.Incoming, key userKey) {
	if p.users[key] != nil {
		return
	}
	if old := p.onOtherPort(in, key.emergency); old != nil && old.aor.Equal(stack.Address(in.Req, "To").URI) {
		p.forget(old.key)
	}
}
