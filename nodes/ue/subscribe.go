package ue

import (
	"errors"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

const subscriptionLife = 600000 * time.Second // 5.1.1.3

// subscribe asks for the state of the ordinary registration (5.1.1.3).
func (u *ue) subscribe() error {
	f := u.ordinary
	if f.registration == nil {
		return errors.New("the UE cannot subscribe: it has no ordinary registration")
	}
	req := u.newRequest(f, sip.SUBSCRIBE, f.registration.identity.String())
	stack.Add(req, "Event", ims.PackageReg)
	stack.Add(req, "Accept", ims.TypeRegInfo)
	stack.Add(req, "Expires", agent.Seconds(subscriptionLife))
	u.followRegistration(u.subscriber.Subscribe(f.pcscf, req))
	return nil
}

func (u *ue) resubscribe(life time.Duration) error {
	s := u.subscriber.Newest()
	if s == nil {
		return errors.New("the UE has no subscription to refresh or end")
	}
	s.Refresh(life)
	return nil
}

// followRegistration drops the ordinary registration when a NOTIFY says that it has ended (5.1.1.7).
func (u *ue) followRegistration(s *agent.Subscription) {
	if !s.IsFor(ims.PackageReg) {
		return
	}
	f := u.ordinary
	s.OnNotify = func(notify *sip.Request) {
		info, _ := ims.ParseRegInfo(stack.Part(notify, ims.TypeRegInfo)) // no document, no news
		if reg := f.registration; reg != nil && info.Ends(reg.identity, sipmsg.ParseURI(u.uri(f))) {
			f.forgetRegistration()
			u.releaseSAs(f)
		}
	}
}
