package testbed

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Subscribe has the UE subscribe to the state of its ordinary registration.
// A SUBSCRIBE or REFER that [Phone.Send] sends begins a subscription too.
func (p Phone) Subscribe(ctx context.Context, pace ...Pace) {
	p.act(ctx, control.Action{Verb: control.Subscribe}, pace)
}

// Resubscribe refreshes the UE's newest subscription.
func (p Phone) Resubscribe(ctx context.Context, pace ...Pace) {
	p.act(ctx, control.Action{Verb: control.Resubscribe}, pace)
}

// Unsubscribe ends the UE's newest subscription.
func (p Phone) Unsubscribe(ctx context.Context, pace ...Pace) {
	p.act(ctx, control.Action{Verb: control.Unsubscribe}, pace)
}

// DeregisterByNetwork has the S-CSCF end the UE's ordinary registration, which only
// subscribers to its state learn. If the P-CSCF is set to subscribe, it waits for that first.
func (p Phone) DeregisterByNetwork(ctx context.Context, pace ...Pace) {
	b := p.bed
	config, isUE := b.lab.ues()[p.name]
	if !isUE {
		b.check(fmt.Errorf("%s is no UE, so the network cannot de-register it", p.name))
	}
	if b.lab.PCSCF.RegEvent {
		b.awaitSubscription(ctx, config.SIM.IMSI)
	}
	b.SCSCF.act(ctx, control.Action{Verb: control.Deregister, Text: config.SIM.IMSI}, pace)
}

// awaitSubscription is for an outside P-CSCF, which may subscribe some time after the 200.
// It does not wait for a user who never registered: the S-CSCF says what is wrong then.
func (b *Bed) awaitSubscription(ctx context.Context, imsi string) {
	found, err := b.session.Await(ctx, func(t flow.Trace) bool {
		registered, subscribed := regState(t, imsi)
		return subscribed || !registered
	})
	b.check(err)
	if !found {
		b.check(fmt.Errorf("pcscf broke pcscf.reg-event: it is to subscribe to the state of each registered user, and it holds no subscription for %s", imsi))
	}
}

// regState reports whether a user has an ordinary registration, and whether the
// P-CSCF has accepted a NOTIFY of its own about it.
func regState(t flow.Trace, imsi string) (registered, subscribed bool) {
	var identities []sipmsg.URI
	live := map[string]bool{} // by Call-ID
	for _, e := range t {
		m, err := sipmsg.Parse(e.Raw)
		if err != nil || e.From != pool.SCSCF && e.To != pool.SCSCF {
			continue
		}
		from, to := sipmsg.ParseAddress(m.Get("From")).URI, sipmsg.ParseAddress(m.Get("To")).URI
		switch {
		case m.Method == sipmsg.Register && m.Status == 200 && to.User == imsi && !sipmsg.ParseAddress(m.Get("Contact")).URI.Params.Has("sos"):
			registered = m.Get("P-Associated-URI") != ""
			identities = append(sipmsg.URIs(m.Values("P-Associated-URI")), to)
		case m.Method != sipmsg.Notify || !slices.ContainsFunc(identities, from.Equal) || slices.ContainsFunc(identities, to.Equal):
		case m.IsRequest():
			live[m.CallID()] = !strings.HasPrefix(m.Get("Subscription-State"), "terminated")
			registered = registered && !strings.Contains(m.Get("Subscription-State"), "noresource")
		default:
			subscribed = live[m.CallID()] && m.Status/100 == 2
		}
	}
	return registered, subscribed
}
