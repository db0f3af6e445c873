package rules

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// legKey names a dialog between a P-CSCF and one neighbour, whichever of them sends.
type legKey struct {
	nodes  [2]flow.Node
	callID string
	tags   [2]string
}

func legKeyOf(m *message) legKey {
	from, to := m.FromTag(), m.toTag
	return legKey{[2]flow.Node{min(m.From, m.To), max(m.From, m.To)}, m.callID, [2]string{min(from, to), max(from, to)}}
}

// legDialog is one leg of a dialog that runs through a P-CSCF.
type legDialog struct {
	opener    *transaction
	response  *message // the first that passed through with its tag
	confirmed *message
	end       *message  // the first message that ends it
	expiry    time.Time // of a subscription
}

func (d *legDialog) isBackToBack() bool { return d != nil && d.opener.backToBack() }

func (x *transparency) legOf(m *message) *legDialog { return x.legs[legKeyOf(m)] }

func (x *transparency) findLegDialogs() {
	x.legs = map[legKey]*legDialog{}
	for _, t := range x.transactions {
		if RoleOf(t.From) != PCSCF && RoleOf(t.To) != PCSCF {
			continue
		}
		if t.isInitial() && slices.Contains([]sipmsg.Method{sipmsg.Invite, sipmsg.Subscribe, "REFER"}, t.Method) {
			x.openLegs(t)
		} else if d := x.legOf(t.message); d != nil && t.toTag != "" {
			d.follow(t)
		}
	}
}

func (x *transparency) openLegs(t *transaction) {
	var opened []*legDialog
	for _, r := range t.responses {
		d := x.legOf(r)
		if d == nil && r.Status > 100 && r.Status < 300 && r.toTag != "" && (r.source != nil || len(r.relays) > 0) {
			d = &legDialog{opener: t, response: r}
			x.legs[legKeyOf(r)], opened = d, append(opened, d)
		}
		switch {
		case d == nil:
		case r.Status == 199:
			d.endWith(r)
		case r.isSuccess():
			d.confirmed = r
			d.extend(r)
		}
	}
	for _, d := range opened {
		if d.confirmed == nil {
			d.endWith(t.final)
			if t.isCancelled() {
				d.endWith(t.cancel.message)
			}
		}
	}
}

func (d *legDialog) follow(t *transaction) {
	state, _ := sipmsg.CutParams(t.Get("Subscription-State"))
	switch {
	case t.Method == sipmsg.Bye, d.opener.Method != sipmsg.Invite && strings.EqualFold(state, "terminated"):
		d.endWith(t.message)
	case t.final.hasStatus(408, 481) && (t.final.source != nil || RoleOf(t.To) != PCSCF): // RFC 3261 12.2.1.2
		d.endWith(t.final)
	case t.final.isSuccess():
		d.extend(t.final)
	}
}

func (d *legDialog) endWith(m *message) {
	if position(m) < position(d.end) {
		d.end = m
	}
}

// extend notes how long a subscription is granted. The last NOTIFY may take a moment more.
func (d *legDialog) extend(r *message) {
	if seconds, err := strconv.ParseUint(r.Get("Expires"), 10, 32); err == nil && r.Method == sipmsg.Subscribe && d.opener.Method != sipmsg.Invite {
		d.expiry = r.Time.Add(time.Duration(seconds)*time.Second + moment)
	}
}

// isLiveFor reports whether the dialog stood from before a request was sent until the P-CSCF had dealt with it.
func (d *legDialog) isLiveFor(t *transaction) bool {
	if d == nil || d.response.at > t.at || !d.expiry.IsZero() && t.Time.After(d.expiry) {
		return false
	}
	switch end := d.end; {
	case end == nil, end == t.message:
		return true
	case end.at < t.at:
		return false
	case end.From == t.From:
		return t.final != nil && t.final.at < end.at || t.final == nil && end.Time.Sub(t.Time) > overtaking
	default:
		// The P-CSCF knew of the end from when it got what it passed on.
		cause := cmp.Or(end.source, end)
		if end.tx != nil && end.tx.parent != nil {
			cause = end.tx.parent.message
		}
		return t.final != nil && t.final.at < cause.at || t.final == nil && cause.Time.Sub(t.Time) > overtaking
	}
}

// followsRoute reports whether a request names only hops of the dialog's route set (5.2.6.3.5).
func (d *legDialog) followsRoute(t *transaction) bool {
	recorded := slices.Concat(d.opener.uris("Record-Route"), d.response.uris("Record-Route"))
	if d.confirmed != nil {
		recorded = append(recorded, d.confirmed.uris("Record-Route")...)
	}
	return !slices.ContainsFunc(t.uris("Route"), func(u sipmsg.URI) bool { return !holds(recorded, u) })
}

// passesRequest reports a request within a dialog that went no further than the P-CSCF.
func (x *transparency) passesRequest(t *transaction) {
	if t.unlinked {
		x.against(t.To, t.message).unknown("the trace does not show which request carries the %s from %s on, so the two cannot be compared", t.name(), t.From)
		return
	}
	if t.toTag == "" || len(t.branches) > 0 || t.isInjected() || t.isFlawed() || t.isCancelled() || len(x.Dead) > 0 {
		return
	}
	d := x.legOf(t.message)
	c := crossing{transparency: x, in: t.message, request: t, backToBack: d.isBackToBack()}
	if !d.isLiveFor(t) || !d.followsRoute(t) || c.mayAnswerItself(d) {
		return
	}
	charge := x.against(t.To, t.message, t.final)
	switch {
	case t.final == nil:
		charge.omission("a request within a dialog must pass through, and the %s went no further than the P-CSCF", c.describe())
	case x.Complete || x.refusedOnItsOwn(d, t):
		charge.breach("a request within a dialog must pass through, and the P-CSCF answered the %s itself, with %d", c.describe(), t.final.Status)
	default:
		charge.unknown("the %s drew %d, and this partial trace does not show that the P-CSCF passed it on", c.describe(), t.final.Status)
	}
}

// mayAnswerItself reports the answers that any server may give (RFC 3261 16.3), and those of a user agent.
func (c crossing) mayAnswerItself(d *legDialog) bool {
	t := c.request
	switch final := t.final; {
	case final == nil:
		return false
	case final.hasStatus(407), final.hasStatus(420) && t.Get("Proxy-Require") != "", final.hasStatus(422) && t.Get("Session-Expires") != "",
		final.hasStatus(483) && t.Get("Max-Forwards") == "1", final.hasStatus(413, 513) && len(t.Raw) > maxDatagram:
		return true
	case !c.may(mayRemove, ownRequests):
		return false
	case final.isSuccess():
		refresh := t.Method == sipmsg.Update || t.Method == sipmsg.Invite
		return t.Method == sipmsg.Options || t.Method == sipmsg.Prack && len(t.Body) == 0 || refresh && d.changesNothing(t)
	default:
		return final.hasStatus(401, 491) || final.hasStatus(420) && t.Get("Require") != "" || final.hasStatus(500) && final.Get("Retry-After") != ""
	}
}

// maxDatagram is the size up to which every server must take a request (RFC 3261 18.1.1).
const maxDatagram = 1300

// changesNothing reports a session refresh: it has no location, and no offer or the one with which its sender began.
func (d *legDialog) changesNothing(t *transaction) bool {
	if t.Get("Geolocation") != "" {
		return false
	}
	earlier := []*message{d.opener.message, d.response, d.confirmed}
	return len(t.Body) == 0 && (t.Method == sipmsg.Update || t.Get("Session-Expires") != "") || len(t.Body) > 0 && t.Get("Session-Expires") != "" ||
		slices.ContainsFunc(earlier, func(m *message) bool { return m != nil && len(t.sdp()) > 0 && slices.Equal(m.sdp(), t.sdp()) })
}

// strayKey is a kind of response that a node received.
type strayKey struct {
	receiver flow.Node
	callID   string
	method   sipmsg.Method
}

// refusedOnItsOwn reports that the error in a capture is the P-CSCF's own: the
// dialog's other leg is watched, and has neither the request nor a response to it.
func (x *transparency) refusedOnItsOwn(d *legDialog, t *transaction) bool {
	other := cmp.Or(d.response.source, last(d.response.relays))
	// These errors may be for a request that the P-CSCF could not send.
	return t.final.isFailure() && !t.final.hasStatus(408, 477, 500, 503) && !x.missed[strayKey{t.To, other.callID, t.Method}]
}
