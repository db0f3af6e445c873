package agent

import (
	"cmp"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

// Subscriber holds the subscriptions that a node has asked for (RFC 6665 4.1).
type Subscriber struct {
	stack *stack.Stack
	live  map[subscriptionKey]*Subscription
	asked int
}

// subscriptionKey lacks the notifier's tag, which is not known before the first NOTIFY or the 200.
type subscriptionKey struct{ callID, localTag string }

// Subscription is what a SUBSCRIBE or a REFER outside a dialog begins.
type Subscription struct {
	// OnNotify is called with each NOTIFY, once it is answered. It may be nil.
	OnNotify func(*sip.Request)

	subscriber *Subscriber
	key        subscriptionKey
	number     int
	event      string
	dialog     *stack.Dialog // nil until the 2xx
	until      time.Time     // zero until the first NOTIFY
	expiry     *wire.Timer
}

// NewSubscriber returns a subscriber with no subscriptions.
func NewSubscriber(s *stack.Stack) *Subscriber {
	return &Subscriber{stack: s, live: map[subscriptionKey]*Subscription{}}
}

// Kept counts the subscriptions.
func (r *Subscriber) Kept() int { return len(r.live) }

// Subscribe sends a request that begins a subscription.
func (r *Subscriber) Subscribe(hop wire.Hop, req *sip.Request) *Subscription {
	s := r.Expect(req)
	var out *stack.Outgoing
	out = r.stack.Request(hop, req, func(res stack.Response) { s.Response(out, res) })
	return s
}

// Expect is [Subscriber.Subscribe] for a caller that sends the request itself,
// and passes each response to [Subscription.Response].
func (r *Subscriber) Expect(req *sip.Request) *Subscription {
	r.asked++
	s := &Subscription{
		subscriber: r, number: r.asked, event: cmp.Or(stack.Get(req, "Event"), "refer"),
		key: subscriptionKey{stack.Get(req, "Call-ID"), stack.Tag(req, "From")},
	}
	r.live[s.key] = s
	s.keepFor(0)
	return s
}

// Newest returns the last subscription that was accepted and still stands, or nil.
func (r *Subscriber) Newest() (newest *Subscription) {
	for _, s := range r.live {
		if s.dialog != nil && (newest == nil || s.number > newest.number) {
			newest = s
		}
	}
	return newest
}

// Notify answers a NOTIFY of one of the subscriptions, and reports whether it was one.
func (r *Subscriber) Notify(in *stack.Incoming) bool {
	if in.Req.Method != sip.NOTIFY {
		return false
	}
	s := r.live[subscriptionKey{stack.Get(in.Req, "Call-ID"), stack.Tag(in.Req, "To")}]
	if s == nil {
		return false
	}
	if in.RefuseRequired() || s.dialog != nil && s.dialog.RefuseOutOfOrder(in) {
		return true
	}
	in.Reply(sip.StatusOK)
	if s.dialog != nil {
		s.dialog.Refresh(in.Req)
	}
	if terminated, life := stack.SubscriptionState(in.Req); terminated {
		s.forget()
	} else if life > 0 || s.until.IsZero() {
		life = cmp.Or(life, r.stack.Env.DialogLife)
		s.until = time.Now().Add(life)
		s.keepFor(life)
	}
	if s.OnNotify != nil {
		s.OnNotify(in.Req)
	}
	return true
}

// Response takes a response to the request that began the subscription.
func (s *Subscription) Response(out *stack.Outgoing, res stack.Response) {
	switch {
	case res.IsSuccess():
		s.dialog = out.Dialog(res.Response)
	case !res.IsProvisional():
		s.forget()
	}
}

// keepFor adds Timer N, the wait for a NOTIFY, since one ends the subscription too.
func (s *Subscription) keepFor(life time.Duration) {
	st := s.subscriber.stack
	s.expiry.Stop()
	s.expiry = st.Expire(life+st.TransactionLife(), s.forget)
}

func (s *Subscription) forget() {
	s.expiry.Stop()
	delete(s.subscriber.live, s.key)
}

// Stands reports whether the subscription has not ended. A nil one has.
func (s *Subscription) Stands() bool { return s != nil && s.subscriber.live[s.key] == s }

// Left returns how long the notifier has last said that it will live.
func (s *Subscription) Left() time.Duration { return time.Until(s.until) }

// IsFor reports whether it is to an event package.
func (s *Subscription) IsFor(eventPackage string) bool {
	name, _ := sipmsg.CutParams(s.event)
	return name == eventPackage
}

// Refresh asks for a new life; 0 ends the subscription. It does nothing before the 2xx.
func (s *Subscription) Refresh(life time.Duration) {
	if s.dialog == nil {
		return
	}
	req := s.dialog.NewRequest(sip.SUBSCRIBE)
	stack.Set(req, "Contact", s.dialog.Contact())
	stack.Add(req, "Event", s.event)
	stack.Add(req, "Expires", Seconds(life))
	s.dialog.Send(req, func(res stack.Response) {
		if res.StatusCode == sip.StatusCallTransactionDoesNotExists {
			s.forget()
		}
	})
}
