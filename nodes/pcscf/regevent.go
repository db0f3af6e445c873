package pcscf

import (
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// watch keeps up a subscription that outlasts a registration with this life (5.2.3).
// An emergency registration gets none (TS 23.167 6.2.1).
func (p *pcscf) watch(u *user, life time.Duration) {
	switch {
	case !p.config.RegEvent || u.key.emergency:
	case !u.subscription.Stands():
		u.subscription = p.subscribe(u, 2*life)
	case u.subscription.Left() <= life:
		u.subscription.Refresh(2 * life)
	}
}

func (p *pcscf) subscribe(u *user, life time.Duration) *agent.Subscription {
	target := u.identities[max(0, slices.IndexFunc(u.identities, sipmsg.URI.IsSIP))]
	self := "<" + p.stack.URIAt("", p.stack.Port.Public) + ">"
	req := stack.NewRequest(sip.SUBSCRIBE, target.String(), self+";tag="+stack.Token(), target.Bracketed(), p.stack.NewCallID(), 1)
	stack.Add(req, "Route", u.serviceRoute...)
	stack.Add(req, "Contact", self)
	stack.Add(req, "P-Asserted-Identity", p.path())
	stack.Add(req, "Event", ims.PackageReg)
	stack.Add(req, "Accept", ims.TypeRegInfo)
	stack.Add(req, "Expires", agent.Seconds(life))
	p.addChargingVector(req)
	s, key := p.subscriber.Subscribe(p.scscf, req), u.key
	s.OnNotify = func(notify *sip.Request) {
		// A later registration from the same port has a subscription of its own.
		if current := p.users[key]; current != nil && current.subscription == s {
			p.notified(current, notify)
		}
	}
	return s
}

// notified drops the identities that the network has de-registered, and the user with its last (5.2.5.2).
func (p *pcscf) notified(u *user, notify *sip.Request) {
	info, _ := ims.ParseRegInfo(stack.Part(notify, ims.TypeRegInfo)) // no document, no news
	u.identities = slices.DeleteFunc(u.identities, func(identity sipmsg.URI) bool {
		return !slices.ContainsFunc(u.contacts, func(contact sipmsg.URI) bool { return !info.Ends(identity, contact) })
	})
	if len(u.identities) > 0 {
		return
	}
	p.forget(u.key)
	p.releaseSAs(u.key.sas)
	if u.subscription.Stands() {
		u.subscription.Refresh(0)
	}
}
