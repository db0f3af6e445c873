package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// trust is what 5.1.3.1 makes of the response to an INVITE.
type trust int

const (
	not380 trust = iota
	trusted
	untrusted
	unverifiable // the registration is not in the trace
)

func (s *step) weigh() trust {
	r := s.response()
	if !s.isInvite() || !r.hasStatus(380) {
		return not380
	}
	body, asserted := r.alternative(), r.uris("P-Asserted-Identity")
	switch {
	case body.Type == "" && r.isCut():
		return unverifiable
	case body.Version == "" || body.Type != ims.TypeEmergency || len(asserted) == 0 || s.standing == unregistered:
		return untrusted
	case s.standing == uncertain:
		return unverifiable
	}
	if path, ok := s.reg.pathAtUE(); ok && holds(asserted, path) {
		return trusted
	}
	return untrusted
}

func (s *step) wasToldToRegister() bool {
	return s.trust == trusted && s.standing == registered && s.response().alternative().Asks(ims.ActionRegister)
}

func endsAttempt(j *judge, s *step) {
	if s.trust == not380 {
		return
	}
	r := s.response()
	if s.tx.ack == nil && (!s.tx.wasSlow() || !j.Complete) {
		j.reportNoAck(s.tx, r)
	}
	if !s.next.isInvite() || s.next.URI == s.URI || !holds(r.uris("Contact"), sipmsg.ParseURI(s.next.URI)) {
		return
	}
	// A redirected request keeps its To (RFC 3261 8.1.3.4); an emergency call has a new one.
	if !s.next.isSOS() || !s.isSOS() && s.next.address("To").URI.Equal(s.address("To").URI) {
		j.sequelBreach(s, s.next, "a 380 is no redirection, and the UE followed its Contact to %s", s.next.URI)
	}
}

func ignoresUntrusted(j *judge, s *step) {
	trust := s.trust
	if trust == unverifiable && s.next.isEmergency() {
		j.against(s.From, s.message, s.response()).unknown("the UE acted on a 380, and the Path that its identity must equal is not in the trace")
	}
	// Unregistered, the UE has no Path to compare: ignoring the 380 is only our choice.
	if trust != untrusted || !s.next.isEmergency() || s.standing == unregistered && !j.isOwn(s.From) {
		return
	}
	contact := s.response().sosContact()
	if !s.isSOS() || s.next.isSOS() && s.next.sos() == contact && contact != s.sos() {
		j.sequelBreach(s, s.next, "the 380 lacks the P-CSCF's identity or an emergency body, and the UE acted on it with %s", s.next.Summary())
	}
}

func registersWhenTold(j *judge, s *step) {
	if s.wasToldToRegister() && s.next.isInvite() && s.next.standing == registered {
		j.sequelBreach(s, s.next, "the 380 asks for an emergency registration, and the UE called again over its ordinary one")
	}
}

func redialsContact(j *judge, s *step) {
	if !s.isInvite() || s.after380 == nil || s.after380.trust != trusted {
		return
	}
	r := s.after380.response()
	charge := j.against(s.From, s.message, r)
	switch contact := r.sosContact(); {
	case !s.isSOS():
		j.sequelBreach(s.after380, s, "a call after an emergency 380 must go to an sos URN, and it went to %s", s.URI)
	case contact != "" && s.sos() != contact && s.after380.isSOS():
		// The phone may have gone to CS unseen, which leaves its user free to dial again.
		j.sequelBreach(s.after380, s, "the 380 names %s, and the UE called %s", contact, s.URI)
	case contact != "" && s.sos() != contact:
		charge.breach("the 380 names %s, and the UE called %s", contact, s.URI)
	case contact == "" && !isStandard(s.sos()) && s.sos() != s.after380.sos():
		charge.breach("the 380 names no service, so a standard sos URN is due; the UE called %s", s.URI)
	}
}

// redialsInCS judges the calls whose leaf of item b the current rule covers.
func redialsInCS(j *judge, s *step) {
	if !s.isCS() || s.prev == nil || s.prev.trust != trusted || s.dial.phone == nil {
		return
	}
	if rule, want := s.prev.csCallDue(); rule == j.rule.id && !slices.Contains(want, s.Event) {
		r := s.prev.response()
		j.against(s.From, s.message, r).breach("after a 380 whose Contact is %s the CS call must be %s, and it was %s", r.shown("Contact"), want[0], s.Event)
	}
}

// csCallDue returns the CS calls that may follow the 380 to this step.
func (s *step) csCallDue() (ID, []string) {
	p, contact := s.dial.phone, s.response().sosContact()
	number := sipmsg.ParseURI("tel:" + s.dial.dialled).Number()
	event := func(name, argument string) string { return strings.TrimSpace(name + " " + argument) }
	withCategories := func(name string, services ...ims.Service) []string {
		events := []string{name}
		for _, service := range services {
			events = append(events, event(name, categoryName(service)))
		}
		return events
	}
	// The UE may know the number's category only from the URN that an earlier 380 gave it.
	ofNumber := append(servicesOf(p.SIM.Numbers[number]|p.Radio.Numbers[number]), s.sos())
	rule := ID("ue.380-cs-other")
	if s.standing == emergencyRegistered {
		rule = "ue.380-emergency-registered"
	}
	switch {
	case p.Radio.CSKind == "other-no-emergency" && number == "":
		return rule, []string{event(ims.EventCall, "112"), event(ims.EventCall, "911"), ims.EventCall}
	case p.Radio.CSKind == "other-no-emergency":
		return rule, []string{event(ims.EventCall, number)}
	case p.Radio.CSKind == "other":
		return rule, withCategories(ims.EventEmergencyCall, append(ofNumber, contact)...)
	case s.standing == emergencyRegistered:
		return rule, withCategories(ims.EventEmergencySetup, ofNumber...)
	case isStandard(contact):
		return "ue.380-cs-category", []string{event(ims.EventEmergencySetup, categoryName(contact))}
	case number == "":
		return "ue.380-cs-unmapped", []string{ims.EventEmergencySetup}
	}
	return "ue.380-cs-unmapped", []string{event(ims.EventSetup, number)}
}
