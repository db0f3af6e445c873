package index

import (
	"slices"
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

func legKeyOf(m *Message) legKey {
	from, to := m.FromTag(), m.ToTag
	return legKey{[2]flow.Node{min(m.From, m.To), max(m.From, m.To)}, m.CallID, [2]string{min(from, to), max(from, to)}}
}

// LegDialog is one leg of a dialog that runs through a P-CSCF.
type LegDialog struct {
	Opener    *Transaction
	Response  *Message // the first that passed through with its tag
	Confirmed *Message
	End       *Message  // the first message that ends it
	Expiry    time.Time // of a subscription
}

// IsBackToBack reports that the P-CSCF is a user agent in this dialog.
func (d *LegDialog) IsBackToBack() bool { return d != nil && d.Opener.BackToBack() }

// LegOf returns the dialog that a message is in, or nil.
func (x *Index) LegOf(m *Message) *LegDialog { return x.legs[legKeyOf(m)] }

func (x *Index) findLegDialogs() {
	x.legs = emptied(x.legs)
	for _, t := range x.Transactions {
		if RoleOf(t.From) != PCSCF && RoleOf(t.To) != PCSCF {
			continue
		}
		if t.IsInitial() && slices.Contains([]sipmsg.Method{sipmsg.Invite, sipmsg.Subscribe, sipmsg.Refer}, t.Method) {
			x.openLegs(t)
		} else if d := x.LegOf(t.Message); d != nil && t.ToTag != "" {
			d.follow(t)
		}
	}
}

func (x *Index) openLegs(t *Transaction) {
	var opened []*LegDialog
	for _, r := range t.Responses {
		d := x.LegOf(r)
		if d == nil && r.Status > 100 && r.Status < 300 && r.ToTag != "" && (r.Source != nil || len(r.Relays) > 0) {
			d = &LegDialog{Opener: t, Response: r}
			x.legs[legKeyOf(r)], opened = d, append(opened, d)
		}
		switch {
		case d == nil:
		case r.Status == 199:
			d.endWith(r)
		case r.IsSuccess():
			d.Confirmed = r
			d.extend(r)
		}
	}
	for _, d := range opened {
		if d.Confirmed == nil {
			d.endWith(t.Final)
			if t.IsCancelled() {
				d.endWith(t.Cancel.Message)
			}
		}
	}
}

func (d *LegDialog) follow(t *Transaction) {
	state, _ := sipmsg.CutParams(t.Get("Subscription-State"))
	switch {
	case t.Method == sipmsg.Bye, d.Opener.Method != sipmsg.Invite && strings.EqualFold(state, "terminated"):
		d.endWith(t.Message)
	case t.Final.HasStatus(408, 481) && (t.Final.Source != nil || RoleOf(t.To) != PCSCF): // RFC 3261 12.2.1.2
		d.endWith(t.Final)
	case t.Final.IsSuccess():
		d.extend(t.Final)
	}
}

func (d *LegDialog) endWith(m *Message) {
	if m.Position() < d.End.Position() {
		d.End = m
	}
}

// extend notes how long a subscription is granted. The last NOTIFY may take a moment more.
func (d *LegDialog) extend(r *Message) {
	if granted, given := r.Expires(); given && r.Method == sipmsg.Subscribe && d.Opener.Method != sipmsg.Invite {
		d.Expiry = r.Time.Add(granted + Moment)
	}
}
