package stack

import (
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

// Subscribes reports whether a request outside a dialog asks for NOTIFYs (RFC 6665, RFC 3515).
func Subscribes(req *sip.Request) bool {
	return Tag(req, "To") == "" && (req.Method == sip.SUBSCRIBE || req.Method == sip.REFER)
}

// SubscriptionState reads a NOTIFY: whether it ends its subscription, and the life left if it says.
func SubscriptionState(notify *sip.Request) (terminated bool, life time.Duration) {
	state, params := sipmsg.CutParams(Get(notify, "Subscription-State"))
	seconds, _ := strconv.ParseUint(params.Get("expires"), 10, 32) // 0 stands for not given
	return strings.EqualFold(state, "terminated"), time.Duration(seconds) * time.Second
}

// expectNotify opens the call as soon as a subscription is asked for, because
// its first NOTIFY may overtake the 200 (RFC 6665 4.1.2.4).
func (p *Proxy) expectNotify(r *Relay, notifier wire.Hop) {
	if p.calls[r.key] == nil {
		p.calls[r.key] = &call{caller: r.server.From, callees: map[string]*callee{}, toCaller: r.ToCaller}
		p.keep(r.key)
	}
	p.calls[r.key].notifier = &notifier
}

// followNotify lets a NOTIFY open, prolong or end a dialog that a subscription made. It returns
// nil for any other request, and else what to do with its final response.
func (p *Proxy) followNotify(req *sip.Request) func(*sip.Response) {
	if req.Method != sip.NOTIFY {
		return nil
	}
	key, tag, toCaller := p.find(req)
	c := p.calls[key]
	if !toCaller || c == nil || c.notifier == nil {
		return nil
	}
	if c.callees[tag] == nil {
		c.callees[tag] = &callee{hop: *c.notifier, confirmed: true}
	}
	terminated, life := SubscriptionState(req)
	p.keepFor(key, max(life, p.stack.Env.DialogLife))
	return func(res *sip.Response) {
		if terminated || res.StatusCode == sip.StatusCallTransactionDoesNotExists {
			p.forget(key, func(other string, _ *callee) bool { return other == tag })
		}
	}
}
