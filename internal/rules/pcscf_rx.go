package rules

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var pcscfRxRules = []Rule{{
	ID:     "pcscf.rx-session",
	Clause: "policy",
	Policy: true,
	Statement: "A P-CSCF with Rx opens a session at the PCRF for a call's media and ends it with the call. " +
		"A lost bearer ends the call, and a dead PCRF blocks no emergency call.",
	check: all(eachCall(opensRxSession), eachEmergency(doesWithoutPCRF),
		eachRxSession(answersPCRF), eachRxCall(describesMedia), eachRxCall(endsWithCall), eachRxCall(releasesOnLoss)),
}, {
	ID:        "pcscf.rx-emergency",
	Clause:    "TS 23.203 6.1.10.3",
	Statement: "A P-CSCF marks the Rx session of an emergency call, and no other, with Service-URN.",
	check:     eachCall(marksEmergency),
}}

func eachRxSession(check func(*judge, *index.RxSession)) monitor {
	return func(j *judge) {
		for _, s := range j.RxSessions {
			check(j, s)
		}
	}
}

// eachRxCall visits the sessions that are tied to a call, whether the UE makes it or takes it.
func eachRxCall(check func(*judge, *index.RxSession)) monitor {
	return eachRxSession(func(j *judge, s *index.RxSession) {
		if s.Invite != nil && !s.Invite.Unlinked() && !j.isJudged(s.Invite.CallID) {
			check(j, s)
		}
	})
}

// lostPCRF reports that the PCRF was dead, or that no decision on the call came from it.
func (j *judge) lostPCRF(c *call) bool {
	return j.isDead(flow.PCRF) || slices.ContainsFunc(c.Rx, func(s *index.RxSession) bool {
		answer := s.Opener.Answer
		return !answer.HeardBefore(c.Final.Position()) || answer.Diameter().Result().IsProtocolError()
	})
}

// mayHaveCrossedDenial reports a final response that the core may have caused before the P-CSCF had read the denial.
func (c *call) mayHaveCrossedDenial() bool {
	branch := last(c.ECSCFBranches)
	if c.Final == nil || branch != nil && branch.Final == nil {
		return false
	}
	if branch == nil {
		return c.Final.IsSuccess() && c.Final.Time.Sub(c.Denial.HeardAt) < index.ShortestTimer
	}
	return branch.Final.Time.Sub(c.Denial.HeardAt) < index.ShortestTimer && branch.Time.Sub(c.Denial.HeardAt) < index.Instant
}

func opensRxSession(j *judge, c *call) {
	if !j.Policies[c.To].Rx || c.Method != sipmsg.Invite || !c.Final.IsSuccess() || len(c.Rx) > 0 || j.isDead(flow.PCRF) {
		return
	}
	switch report := j.against(c.To, c.Message, c.Final); {
	case len(audioPortsOf(c.Transaction)) == 0:
	case c.RxUnlinked:
		report.unknown("nothing tells the Rx session of the call to %s from that of another", c.URI)
	default:
		report.omission("the call to %s was answered, and no AAR asked the PCRF for its media", c.URI)
	}
}

// audioPortsOf returns the audio ports that an INVITE and its responses name, on either side of the P-CSCF.
func audioPortsOf(invite *index.Transaction) (ports []uint16) {
	for _, t := range append([]*index.Transaction{invite}, invite.Branches...) {
		for _, m := range slices.Concat([]*index.Message{t.Message}, t.Responses, t.Acks) {
			for _, address := range sipmsg.AudioAddresses(m.Body) {
				ports = append(ports, address.Port())
			}
		}
	}
	return ports
}

func doesWithoutPCRF(j *judge, c *call) {
	if !c.due.forward || !j.lostPCRF(c) || len(c.Branches) > 0 || c.Denial != nil || c.IsInjected() || c.RefusedForForm() || j.anyDead(ECSCF) {
		return
	}
	// A caller who gives up at once has left the P-CSCF no time.
	if !c.IsCancelled() || c.Cancel.Time.Sub(c.Time) > index.Moment {
		j.against(c.To, c.Message, c.Final).omission("the PCRF gave no decision, and the emergency call to %s was not put through without one", c.URI)
	}
}

func answersPCRF(j *judge, s *index.RxSession) {
	for _, r := range s.Reports {
		if r.WasHeard() && r.Answer == nil && !j.isDead(flow.PCRF) {
			j.against(r.To, r).omission("the %s got no answer", r.Name())
		}
	}
}

func describesMedia(j *judge, s *index.RxSession) {
	aar, report := s.Opener.Diameter(), j.against(s.Opener.From, s.Invite.Message, s.Opener)
	if !aar.UE().IsValid() {
		report.breach("the AAR has neither Framed-IP-Address nor Framed-IPv6-Prefix, so the PCRF cannot find the UE's bearers")
	}
	named, inSDP := aar.FlowEnds(), audioPortsOf(s.Invite)
	for _, end := range named {
		if slices.Contains(inSDP, end.Port()) {
			return
		}
	}
	if len(named) > 0 && len(inSDP) > 0 && j.Complete && s.Opener.At < s.Invite.Final.Position() {
		report.breach("no Flow-Description of the AAR has an audio port of the call; the first names %s", named[0])
	}
}

// endOf returns the message with which a call is over at the P-CSCF, or nil while it stands or may.
func (j *judge) endOf(invite *index.Transaction) (end *index.Message) {
	if invite.Final.IsFailure() {
		return invite.Final
	}
	for _, answer := range invite.Responses {
		if !answer.IsSuccess() {
			continue
		}
		own := j.endOfDialog(answer)
		if !own.WasHeard() {
			return nil
		}
		if end == nil || own.At > end.At {
			end = own
		}
	}
	return end
}

// endOfDialog returns the BYE or the 481 that ended the dialog of a 2xx on a P-CSCF's link, or nil.
func (j *judge) endOfDialog(answer *index.Message) *index.Message {
	if leg := j.LegOf(answer); leg != nil && leg.End.HasStatus(481) && leg.End.At > answer.At &&
		(leg.End.Method == sipmsg.Invite || leg.End.Method == sipmsg.Update) {
		return leg.End
	}
	isBye := func(m *index.Message) bool {
		return m.Method == sipmsg.Bye && (RoleOf(m.From) == PCSCF || RoleOf(m.To) == PCSCF)
	}
	return cmp.Or(j.Within(answer, isBye), j.FromCallee(answer, isBye))
}

func endsWithCall(j *judge, s *index.RxSession) {
	pcscf, end := s.Opener.From, j.endOf(s.Invite)
	switch {
	case s.Granted() == nil:
	case s.STR == nil && end != nil && !j.isDead(flow.PCRF):
		j.against(pcscf, s.Opener, end).omission("the call ended with the %s, and no STR ended its Rx session", end.Name())
	case s.STR != nil && s.Invite.Final.IsSuccess() && !s.HadSetback() && !j.wasEndingAt(s.Invite, s.STR) && !j.hasOtherSession(s):
		j.against(pcscf, s.Opener, s.Invite.Final, s.STR).omission("the STR ended the Rx session, and nobody had ended the call")
	}
}

// hasOtherSession reports that the call has a later session, as it may after a failover.
func (j *judge) hasOtherSession(s *index.RxSession) bool {
	return slices.ContainsFunc(j.RxSessions, func(other *index.RxSession) bool { return other.Invite == s.Invite && other.Opener.At > s.Opener.At })
}

// wasEndingAt reports that a call had begun to end, on any leg, when its P-CSCF sent an STR. It also counts
// each 408 and 481, which a P-CSCF may take for the end. One that releases a call may send its own BYE just after the STR.
func (j *judge) wasEndingAt(invite *index.Transaction, str *index.Message) bool {
	return slices.ContainsFunc(j.Transactions, func(t *index.Transaction) bool {
		switch {
		case t.Link.Call != invite.Link.Call:
			return false
		case t.Method == sipmsg.Bye:
			return t.At < str.At || t.From == str.From && t.Parent == nil && t.Time.Sub(str.Time) < index.Moment
		}
		return t == invite.Cancel && t.At < str.At || t.ToTag != "" && t.Final.HasStatus(408, 481) && t.Final.At < str.At
	})
}

func releasesOnLoss(j *judge, s *index.RxSession) {
	loss := s.Loss()
	if loss == nil || s.Invite.IsCancelled() && s.Invite.Final == nil {
		return
	}
	for _, leg := range append([]*index.Transaction{s.Invite}, s.Invite.Branches...) {
		if slices.ContainsFunc(leg.Answers(), func(a *index.Message) bool { return j.endOfDialog(a) == nil }) || leg == s.Invite && leg.Final == nil {
			party := leg.To
			if leg == s.Invite {
				party = leg.From
			}
			j.against(s.Opener.From, leg.Message, loss).omission("the %s said that the bearer is gone, and the call was not released towards %s", loss.Name(), party)
		}
	}
}

func marksEmergency(j *judge, c *call) {
	if c.moved && c.SOS() == "" && !isUniversal(c.Identifier()) && (c.policy.Numbers == nil || c.policy.Partners != nil) { // which list applies was not known when the session opened
		return
	}
	for _, s := range c.Rx {
		aar, report := s.Opener.Diameter(), j.against(c.To, c.Message, s.Opener)
		// An earlier AAR of the session may have asked only who the caller is.
		if marked := first(s.AARs, func(m *index.Message) bool { return m.At < s.Opener.At && m.Diameter().Has(diameter.ServiceURN) }); marked != nil {
			aar = marked.Diameter()
		}
		urn := aar.Get(diameter.ServiceURN).Text()
		bare := strings.TrimPrefix(strings.ToLower(urn), "urn:service:")
		service, isSOS := ims.ParseSOS("urn:service:" + bare)
		switch {
		case !c.emergency:
			if isSOS && c.policy.Numbers != nil && !c.HasOddURN() {
				report.departure("the call to %s is no emergency, and its AAR has Service-URN %s", c.URI, urn)
			}
		case urn == "":
			report.breach("the call to %s is an emergency, and its AAR has no Service-URN", c.URI)
		case !isSOS:
			report.breach("the call to %s is an emergency, and its AAR has the Service-URN %s, which is no sos service", c.URI, urn)
		case len(bare) != len(urn):
			report.departure("Service-URN should leave out urn:service:, and it is %s", urn)
		case len(c.services) > 0 && !c.HasOddURN() && !slices.ContainsFunc(c.services, func(s ims.Service) bool { return strings.EqualFold(string(s), string(service)) }):
			report.departure("the call to %s is for %s, and its AAR has Service-URN %s", c.URI, c.services[0], urn)
		}
	}
}
