package index

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// RxSession is what a P-CSCF and the PCRF said under one Session-Id. Each request has its Answer.
type RxSession struct {
	// Opener is its first AAR for a call, and Invite that call as the P-CSCF received it. Either may be nil.
	Opener *Message
	Invite *Transaction
	AARs   []*Message
	// Reports are the RARs and ASRs.
	Reports []*Message
	STR     *Message
}

// Diameter returns the message of a Diameter entry. It is nil for nil.
func (m *Message) Diameter() *diameter.Message {
	if m == nil {
		return nil
	}
	return m.Link.Diameter
}

func (m *Message) joinRx(request *Message, of func(*link.Message) *Message) {
	if request != nil && request.Answer == nil && m.Link.Original == nil {
		request.Answer = m
	}
	if s := m.Link.Rx; s != nil {
		m.RxInvite = of(s.Invite)
	}
}

// Granted returns the first AAA that granted the session and reached the P-CSCF, or nil.
func (s *RxSession) Granted() *Message {
	for _, aar := range s.AARs {
		if aar.Answer.WasHeard() && aar.Answer.Diameter().Result().IsSuccess() {
			return aar.Answer
		}
	}
	return nil
}

// Loss returns the first report that the session's bearers are gone, or nil. A recovery takes it back.
func (s *RxSession) Loss() (loss *Message) {
	for _, r := range s.Reports {
		switch m := r.Diameter(); {
		case !r.WasHeard():
		case m.Is(diameter.AbortSession), m.Holds(diameter.SpecificAction, diameter.ReleaseOfBearer):
			return r
		case m.Holds(diameter.SpecificAction, diameter.RecoveryOfBearer):
			loss = nil
		case loss == nil && m.Holds(diameter.SpecificAction, diameter.LossOfBearer):
			loss = r
		}
	}
	return loss
}

// HadSetback reports that the PCRF has failed an AAR, or reported a bearer that failed or was lost.
func (s *RxSession) HadSetback() bool {
	failed := func(aar *Message) bool { return aar.Answer != nil && !aar.Answer.Diameter().Result().IsSuccess() }
	return slices.ContainsFunc(s.AARs, failed) || slices.ContainsFunc(s.Reports, func(r *Message) bool {
		m := r.Diameter()
		return m.Is(diameter.AbortSession) || m.Holds(diameter.SpecificAction, diameter.LossOfBearer, diameter.ReleaseOfBearer, diameter.FailedAllocation)
	})
}

func (x *Index) findRxSessions() {
	if len(x.diameter) == 0 {
		return
	}
	sessions, calls := map[*link.RxSession]*RxSession{}, map[*link.Message]*Call{}
	for _, c := range x.Calls {
		calls[c.Link] = c
	}
	for _, m := range x.diameter {
		linked := m.Link.Rx
		if linked == nil || m.Link.Original != nil {
			continue
		}
		s := sessions[linked]
		if s == nil {
			s = &RxSession{}
			sessions[linked], x.RxSessions = s, append(x.RxSessions, s)
		}
		s.add(m)
		c := calls[linked.Invite]
		if m.Link == linked.Opener {
			s.open(m, c)
			for _, rival := range linked.Rivals {
				if calls[rival] != nil {
					calls[rival].RxUnlinked = true
				}
			}
		}
		if c != nil {
			c.noteDenial(m)
		}
	}
}

func (s *RxSession) add(m *Message) {
	switch d := m.Diameter(); {
	case d.Is(diameter.AA):
		s.AARs = append(s.AARs, m)
	case d.Is(diameter.ReAuth), d.Is(diameter.AbortSession):
		s.Reports = append(s.Reports, m)
	case d.Is(diameter.SessionTermination) && s.STR == nil:
		s.STR = m
	}
}

func (s *RxSession) open(aar *Message, c *Call) {
	if s.Opener = aar; aar.RxInvite != nil {
		s.Invite = aar.RxInvite.Tx
	}
	if c != nil {
		c.Rx = append(c.Rx, s)
	}
}

// noteDenial takes what the PCRF says against a call that is being set up. Only some of it surely
// means that resources cannot be granted (TS 24.229 5.2.10.4), but a P-CSCF may take the rest so too.
func (c *Call) noteDenial(m *Message) {
	d := m.Diameter()
	if c.Method != sipmsg.Invite || c.Final.Position() < m.At || !m.WasHeard() || c.Denial != nil && !c.Doubtful {
		return
	}
	refusals := []diameter.Result{diameter.ServiceNotAuthorized, diameter.TemporarilyRefused, diameter.AuthorizationRejected, diameter.ResourcesExceeded}
	switch {
	case d.Command == diameter.AA && slices.Contains(refusals, d.Result()),
		d.Is(diameter.ReAuth) && d.Holds(diameter.SpecificAction, diameter.FailedAllocation),
		d.Is(diameter.AbortSession) && d.Holds(diameter.AbortCause, diameter.InsufficientServerResources, diameter.InsufficientBearerResources):
		c.Denial, c.Doubtful = m, false
	case c.Denial != nil:
	case d.Command == diameter.AA && d.Result() >= 4000, d.Is(diameter.AbortSession),
		d.Is(diameter.ReAuth) && d.Holds(diameter.SpecificAction, diameter.LossOfBearer, diameter.ReleaseOfBearer):
		c.Denial, c.Doubtful = m, true
	}
}
