package ue

import (
	"errors"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

const subscriptionLife = 600000 * time.Second // 5.1.1.3

// subscribe asks for the state of the ordinary registration (5.1.1.3).
func (p *phone) subscribe() error {
	l := p.ordinary
	if l.registration == nil {
		return errors.New("the phone cannot subscribe: it has no ordinary registration")
	}
	req := p.newRequest(l, sip.SUBSCRIBE, l.registration.identity.String())
	stack.Add(req, "Event", ims.PackageReg)
	stack.Add(req, "Accept", ims.TypeRegInfo)
	stack.Add(req, "Expires", strconv.Itoa(int(subscriptionLife/time.Second)))
	p.followRegistration(p.subscriber.Subscribe(l.pcscf, req))
	return nil
}

func (p *phone) resubscribe(life time.Duration) error {
	s := p.subscriber.Newest()
	if s == nil {
		return errors.New("the phone has no subscription to refresh or end")
	}
	s.Refresh(life)
	return nil
}

// followRegistration drops the ordinary registration when a NOTIFY says that it has ended (5.1.1.7).
func (p *phone) followRegistration(s *agent.Subscription) {
	if !s.IsFor(ims.PackageReg) {
		return
	}
	l := p.ordinary
	s.OnNotify = func(notify *sip.Request) {
		info, _ := ims.ParseRegInfo(stack.Part(notify, ims.TypeRegInfo)) // no document, no news
		if reg := l.registration; reg != nil && info.Ends(reg.identity, sipmsg.ParseURI(p.uri(l))) {
			reg.expiry.Stop()
			l.registration = nil
		}
	}
}
