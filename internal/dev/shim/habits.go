package shim

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// dialogID names a dialog as its caller's requests do.
type dialogID struct{ callID, fromTag, toTag string }

func (m *message) dialog() dialogID { return dialogID{m.CallID(), m.FromTag(), m.ToTag()} }

// sequences holds the caller's highest CSeq in each dialog.
type sequences map[dialogID]int

func (s sequences) note(m *message) { s[m.dialog()] = max(s[m.dialog()], m.sequence()) }

// earlyAck acknowledges the 200 to an initial INVITE without waiting for the
// caller. The callee then stops repeating it, so this stage repeats it.
type earlyAck struct {
	neighbours
	*sbc
	offers  map[transactionID]bool
	answers map[dialogID]*answer
	byes    map[transactionID]bool // its own, and whether each has been answered
	highest sequences
	waiting []*answer // for the caller's ACK
}

type answer struct {
	sequence     int
	acknowledged bool // by the caller, or given up
	pass         func()
}

func newEarlyAck(s *sbc) *earlyAck {
	return &earlyAck{
		sbc: s, offers: map[transactionID]bool{}, answers: map[dialogID]*answer{}, byes: map[transactionID]bool{}, highest: sequences{},
	}
}

func (e *earlyAck) fromInner(p packet) {
	if p.IsRequest() {
		e.highest.note(p.message)
	}
	if p.Method == sipmsg.Invite && p.isInitial() {
		// After an INVITE with no offer the ACK must bring the caller's answer.
		parts, _ := p.Parts()
		e.offers[p.transaction()] = parts.Find("application/sdp") != nil
	}
	if a := e.answers[p.dialog()]; a != nil && p.Method == sipmsg.Ack && p.sequence() == a.sequence {
		a.acknowledged = true
		return
	}
	e.toLab(p)
}

func (e *earlyAck) fromLab(p packet) {
	if _, own := e.byes[p.transaction()]; own && !p.IsRequest() {
		e.byes[p.transaction()] = p.Status >= 200
		return
	}
	if !p.isAnswer() || !e.offers[p.transaction()] {
		e.toInner(p)
		return
	}
	e.toLab(e.request(p, sipmsg.Ack, p.sequence()))
	if e.answers[p.dialog()] != nil {
		return
	}
	a := &answer{sequence: p.sequence(), pass: func() { e.toInner(p.with(p.clone())) }}
	e.answers[p.dialog()] = a
	a.pass()
	// A proxy may discard the answer of an abandoned branch until another has
	// answered. The lab cannot see that it is still pending, so it is passed on again now.
	e.waiting = slices.DeleteFunc(e.waiting, func(earlier *answer) bool { return earlier.acknowledged })
	for _, earlier := range e.waiting {
		earlier.pass()
	}
	e.waiting = append(e.waiting, a)
	e.repeat(func() bool { return a.acknowledged }, a.pass, func() {
		a.acknowledged = true
		e.end(p)
	})
}

// end ends a dialog whose caller never acknowledged the answer (RFC 3261 13.3.1.4).
func (e *earlyAck) end(answer packet) {
	e.highest.note(answer.message)
	bye := e.request(answer, sipmsg.Bye, e.highest[answer.dialog()]+1)
	send := func() { e.toLab(answer.with(bye.clone())) }
	e.byes[bye.transaction()] = false
	send()
	e.repeat(func() bool { return e.byes[bye.transaction()] || answer.transport == flow.TCP }, send, func() {})
}

// earlyBye answers a BYE by itself, and then passes it on.
type earlyBye struct {
	neighbours
	dialogs  map[dialogID]bool
	answered map[transactionID]bool
}

func newEarlyBye() *earlyBye {
	return &earlyBye{dialogs: map[dialogID]bool{}, answered: map[transactionID]bool{}}
}

func (e *earlyBye) note(m *message) {
	if m.isAnswer() {
		e.dialogs[m.dialog()], e.dialogs[dialogID{m.CallID(), m.ToTag(), m.FromTag()}] = true, true
	}
}

func (e *earlyBye) fromLab(p packet) {
	e.note(p.message)
	if p.IsRequest() && p.Method == sipmsg.Bye && e.dialogs[p.dialog()] {
		e.answered[p.transaction()] = true
		e.toLab(p.with(p.response(200, "OK")))
	}
	e.toInner(p)
}

func (e *earlyBye) fromInner(p packet) {
	e.note(p.message)
	if p.IsRequest() || !e.answered[p.transaction()] {
		e.toLab(p)
	}
}

// oneAnswer gives the caller one final response. It ends the dialog of any
// later 200 in the caller's place, through the inner P-CSCF.
type oneAnswer struct {
	neighbours
	*sbc
	finals  map[transactionID]string // the To tag of the first
	byes    map[transactionID]bool
	highest sequences
}

func newOneAnswer(s *sbc) *oneAnswer {
	return &oneAnswer{sbc: s, finals: map[transactionID]string{}, byes: map[transactionID]bool{}, highest: sequences{}}
}

func (o *oneAnswer) fromLab(p packet) {
	if p.IsRequest() {
		o.highest.note(p.message)
	}
	o.toInner(p)
}

func (o *oneAnswer) fromInner(p packet) {
	first, final := o.finals[p.transaction()]
	switch {
	case p.IsRequest():
	case o.byes[p.transaction()]:
		return
	case p.Method == sipmsg.Invite && p.Status >= 200 && !final:
		o.finals[p.transaction()] = p.ToTag()
	case p.isAnswer() && p.ToTag() != first:
		o.end(p)
		return
	}
	o.toLab(p)
}

func (o *oneAnswer) end(answer packet) {
	o.highest.note(answer.message)
	o.toInner(o.request(answer, sipmsg.Ack, answer.sequence()))
	if bye := o.request(answer, sipmsg.Bye, o.highest[answer.dialog()]+1); !o.byes[bye.transaction()] {
		o.byes[bye.transaction()] = true
		o.toInner(bye)
	}
}
