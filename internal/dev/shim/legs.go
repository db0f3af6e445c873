package shim

import "github.com/sosbed/sosbed/internal/sip/sipmsg"

// legs gives each attempt its own Call-ID, tags and sequence numbers. The inner
// P-CSCF shares the caller's, so all changes are made on the callee's side.
type legs struct {
	neighbours
	*sbc
	ownRegistration bool
	byOuter         map[dialogEnd]*leg
	callees         map[string]callee // by the tag that the caller sees
}

// dialogEnd is a Call-ID and the tag of one party.
type dialogEnd struct{ callID, tag string }

// leg is the callee's side of a call.
type leg struct {
	inner, outer dialogEnd // the caller, as each side knows it
	// These are added to the sequence numbers that the caller and the callee chose.
	callerCSeq, calleeCSeq, rseq int
}

type callee struct {
	*leg
	tag string
}

func newLegs(s *sbc, ownRegistration bool) *legs {
	return &legs{sbc: s, ownRegistration: ownRegistration, byOuter: map[dialogEnd]*leg{}, callees: map[string]callee{}}
}

// tagHeaders names the headers that hold the caller's and the callee's tags.
func tagHeaders(callersTransaction bool) (caller, callee string) {
	if callersTransaction {
		return "From", "To"
	}
	return "To", "From"
}

func (m *message) tag(header string) string {
	return sipmsg.ParseAddress(m.Get(header)).Params.Get("tag")
}

func (l *legs) fromInner(p packet) {
	callerHeader, calleeHeader := tagHeaders(p.IsRequest())
	to, known := l.callees[p.tag(calleeHeader)]
	switch {
	case p.isInitial():
		to.leg = l.open(p)
	case known:
		p.setTag(calleeHeader, to.tag)
	default:
		l.toLab(p)
		return
	}
	p.set("Call-ID", to.outer.callID)
	p.setTag(callerHeader, to.outer.tag)
	p.renumber(to.callerCSeq, to.calleeCSeq, to.rseq)
	l.toLab(p)
}

func (l *legs) open(p packet) *leg {
	// The REGISTERs of one Call-ID stay one series, whatever their tags (RFC 3261 10.2).
	series := l.token(p.CallID(), p.peer.String())
	opened := &leg{
		inner: dialogEnd{p.CallID(), p.FromTag()}, outer: dialogEnd{series, l.token(series, p.FromTag())},
		callerCSeq: l.offset(series, "caller"), calleeCSeq: l.offset(series, "callee"), rseq: l.offset(series, "RSeq"),
	}
	if p.Method == sipmsg.Register && !l.ownRegistration {
		opened.outer.callID = p.CallID()
	}
	l.byOuter[opened.outer] = opened
	return opened
}

func (l *legs) fromLab(p packet) {
	callerHeader, calleeHeader := tagHeaders(!p.IsRequest())
	from := l.byOuter[dialogEnd{p.CallID(), p.tag(callerHeader)}]
	if from == nil {
		l.toInner(p)
		return
	}
	if tag := p.tag(calleeHeader); tag != "" {
		own := l.token(from.outer.tag, tag)
		l.callees[own] = callee{from, tag}
		p.setTag(calleeHeader, own)
	}
	p.set("Call-ID", from.inner.callID)
	p.setTag(callerHeader, from.inner.tag)
	p.renumber(from.calleeCSeq, from.callerCSeq, from.rseq)
	l.toInner(p)
}

// renumber adds the sender's offset to the numbers that the sender chose, and
// takes the receiver's from those that it repeats.
func (m *message) renumber(senderCSeq, receiverCSeq, rseq int) {
	if m.IsRequest() {
		m.shift("CSeq", senderCSeq)
		m.shift("RAck", -rseq, senderCSeq)
	} else {
		m.shift("CSeq", -receiverCSeq)
		m.shift("RSeq", rseq)
	}
}
