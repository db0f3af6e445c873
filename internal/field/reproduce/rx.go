package reproduce

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
)

// rxCall is what the PCRF did about one call. The zero value is that of a call with no session.
type rxCall struct {
	sessions []*index.RxSession
	// failed is the first AAR that was refused or never answered, and lasts says that all later ones fared alike.
	failed *index.Message
	lasts  bool
	// report is the first RAR or ASR about its bearers.
	report *index.Message
	// located says that it told in time where the caller is, or that it cannot tell, and unlocated that it was asked and did neither.
	located, unlocated bool
	place              ims.Access
}

// moment is the point in a call at which the PCRF acted.
type moment int

const (
	never moment = iota
	// beforeForwarding is for an AAR on the offer whose answer the P-CSCF waited for, or never got.
	beforeForwarding
	// afterForwarding is for one whose answer came when the INVITE had gone on.
	afterForwarding
	// onEarlyAnswer and onFinalAnswer are for an AAR on the SDP answer, before and after the UE had its final response.
	onEarlyAnswer
	onFinalAnswer
	whileRinging
	withinDialog
)

// observeRx gives each call its sessions, and the lab a PCRF if there are any.
func (d *draft) observeRx(x *index.Index, lastSeq int) {
	var aars []*index.Message
	for _, s := range x.RxSessions {
		r := first(d.requests, func(r *request) bool { return s.Invite != nil && (s.Invite == r.Transaction || s.Invite == r.Parent) })
		switch {
		case r != nil && s.Opener.From == d.pcscf:
			testbed.WithPCRF(&d.Lab)
			r.rx.sessions, aars = append(r.rx.sessions, s), append(aars, s.AARs...)
		case r != nil:
			d.assume("The Rx sessions of the visited P-CSCF are left out.")
		case s.Opener == nil && len(s.AARs) > 0 && requestsIdentities(s.AARs[0]):
			d.inquiries = append(d.inquiries, s.AARs[0])
		case len(s.Reports) > 0 || len(s.AARs) > 0 && s.Granted() == nil:
			d.assume("The PCRF grants and keeps the session of a registration, whatever it did in the capture.")
		}
	}
	for _, r := range d.requests {
		for _, s := range r.rx.sessions {
			r.rx.note(s, lastSeq)
		}
		if failed := r.rx.failed; failed != nil {
			r.rx.lasts = !slices.ContainsFunc(aars, func(m *index.Message) bool { return m.Seq > failed.Seq && resultOf(m) != resultOf(failed) })
		}
	}
}

func (c *rxCall) note(s *index.RxSession, lastSeq int) {
	if c.failed == nil {
		// An AAR with which the capture ends may yet have had its answer.
		c.failed = first(s.AARs, func(m *index.Message) bool {
			return m.Seq >= s.Opener.Seq && m.Seq < lastSeq && !resultOf(m).IsSuccess()
		})
	}
	if c.report == nil {
		c.report = first(s.Reports, func(m *index.Message) bool { return verbFor(m) == scenario.FailBearer || m == s.Loss() })
	}
}

// resultOf returns the result that an AAR drew, or 0.
func resultOf(aar *index.Message) diameter.Result { return aar.Answer.Diameter().Result() }

// verbFor returns the step that has the lab's PCRF send such a request, or "".
func verbFor(report *index.Message) scenario.Verb {
	switch m := report.Diameter(); {
	case m.Is(diameter.AbortSession):
		return scenario.Abort
	case !m.Is(diameter.ReAuth):
	case m.Holds(diameter.SpecificAction, diameter.LossOfBearer, diameter.ReleaseOfBearer):
		return scenario.LoseBearer
	case m.Holds(diameter.SpecificAction, diameter.FailedAllocation):
		return scenario.FailBearer
	}
	return ""
}

// failedAt returns when the PCRF refused the call or fell silent.
func (r *request) failedAt() moment {
	aar := r.rx.failed
	switch {
	case aar == nil:
		return never
	case aar.Answer == nil:
		return beforeForwarding
	case r.offerBefore(aar) != nil:
		return withinDialog
	case slices.ContainsFunc(r.branches, func(b *index.Transaction) bool { return sdpAnswerBefore(b, aar) != nil }):
		if r.Final.IsSuccess() && r.Final.Seq < aar.Answer.Seq {
			return onFinalAnswer
		}
		return onEarlyAnswer
	case len(r.branches) > 0 && r.branches[0].Seq < aar.Answer.Seq && denies(resultOf(aar)):
		return afterForwarding
	}
	return beforeForwarding
}

// reportedAt returns when the PCRF reported on the call's bearers.
func (r *request) reportedAt() moment {
	switch report := r.rx.report; {
	case report == nil:
		return never
	case r.Final == nil || report.Seq < r.Final.Seq:
		return whileRinging
	case r.Final.IsSuccess():
		return withinDialog
	}
	return never
}

// offerBefore returns the last request with SDP in the answered call before an AAR, or nil.
func (r *request) offerBefore(aar *index.Message) (offer *index.Transaction) {
	for _, t := range r.dialog {
		if r.Final.IsSuccess() && t.Seq > r.Final.Seq && t.Seq < aar.Seq && len(t.SDP()) > 0 {
			offer = t
		}
	}
	return offer
}

func sdpAnswerBefore(branch *index.Transaction, later *index.Message) *index.Message {
	return first(branch.Responses, func(m *index.Message) bool { return m.Seq < later.Seq && m.Status < 300 && len(m.SDP()) > 0 })
}

// denies tells a decision of the PCRF, on which the lab's P-CSCF gives a call up, from its failure.
func denies(result diameter.Result) bool {
	const temporaryNetworkFailure = 5068
	return result.IsOfRx() && result != temporaryNetworkFailure || result == diameter.AuthorizationRejected || result == diameter.ResourcesExceeded
}

// wasRefused reports that the PCRF decided against the call before it was answered.
func (r *request) wasRefused() bool {
	at := r.failedAt()
	return at != never && at <= onEarlyAnswer && denies(resultOf(r.rx.failed))
}

// metPCRF reports that the PCRF did anything but grant while the call was being set up.
func (r *request) metPCRF() bool {
	return r.rx.failed != nil && resultOf(r.rx.failed) != 0 && r.failedAt() <= onEarlyAnswer || r.reportedAt() == whileRinging
}

// endsByPCRF reports a call that the lab's P-CSCF gives up before it is answered. One to a URN does without a bearer.
func (r *request) endsByPCRF() bool {
	if r.reportedAt() == whileRinging && verbFor(r.rx.report) != scenario.FailBearer {
		return true
	}
	return (r.wasRefused() || r.reportedAt() == whileRinging) && (!r.emergency || !r.sentURN())
}

// ringsForPCRF reports a call whose callee has to wait for what the PCRF does.
func (r *request) ringsForPCRF() bool {
	at := r.failedAt()
	return at > beforeForwarding && at < withinDialog || r.reportedAt() == whileRinging
}

// outcomeOfDenial is what TS 24.229 5.2.10.4 and 5.2.8.1 make of a call that the PCRF ends.
func (d *draft) outcomeOfDenial(r *request) outcome {
	c := outcome{final: "*"} // the standard leaves the choice open
	if r.ringsForPCRF() {
		c.denied, c.branches = true, []branch{{"scscf", behaviour{status: ringsOn}}}
	}
	if !r.emergency {
		return c
	}
	if c.denied {
		c.branches[0].node = r.nextHops()[0]
		if before := d.behaviours(r, true); len(before) > 1 && !r.visited {
			c.branches = []branch{{"ecscf1", before[0]}, {"ecscf2", behaviour{status: ringsOn}}}
		}
	}
	if c.uri = string(r.service); r.sentURN() {
		return c
	}
	return alternative(r, c)
}
