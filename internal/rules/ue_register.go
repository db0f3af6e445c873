package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

func usesEmergencyBearer(j *judge, s *step) {
	p := s.dial.phone
	// A call over the ordinary registration stays on the ordinary bearer.
	if p == nil || !s.isRegister() && (!s.isSOS() || s.standing == registered || s.standing == uncertain) {
		return
	}
	want := ims.EventEmergencyPDN
	if p.Radio.Access == "gprs" {
		want = ims.EventEmergencyPDP
	}
	charge := j.against(s.From, s.message, s.bearer.request, s.bearer.discovery)
	switch held := s.bearer.request; {
	case !p.Radio.EmergencyBearers:
		if held != nil {
			charge.breach("the core offers no emergency bearers, and the UE asked for an %s", held.Event)
		}
	case held == nil || !held.isAny(want):
		charge.breach("the core offers emergency bearers, and the UE sent %s without an %s", s.Method, want)
	case s.bearer.discovery == nil:
		charge.breach("the UE sent %s without having discovered a P-CSCF on the emergency bearer", s.Method)
	default:
		if found, _ := s.bearer.discovery.is(ims.EventDiscovery); flow.Node(found) != s.To {
			charge.breach("the P-CSCF on the emergency bearer is %s, and the UE sent %s to %s", found, s.Method, s.To)
		}
	}
}

func reusesRegistration(j *judge, s *step) {
	p := s.dial.phone
	if p == nil || !p.ReuseRegistration || p.isVisiting() || p.Radio.Service != "normal" || !s.isRegister() || s.prev != nil {
		return
	}
	for _, r := range j.registrationsOf[s.From] {
		if !r.emergency && !r.replaced && r.final.heardBefore(s.dial.start.at) && r.isLiveAt(s.Time) {
			j.against(s.From, s.message, r.final).departure("the UE is registered at home and set to call over that registration, and it registered for emergency")
			return
		}
	}
}

// skippedRegistration reports an anonymous call that nothing before it excuses.
func (s *step) skippedRegistration() bool {
	p := s.dial.phone
	return p != nil && p.hasCredentials() && s.isAnonymous() && !s.dial.blind && (s.prev == nil || s.prev.isCS() && s.prev.prev == nil)
}

func registersFirst(j *judge, s *step) {
	if !s.isSOS() {
		return
	}
	p := s.dial.phone
	switch {
	case s.prev.isRegister() && s.Src == s.prev.Src && s.prev.response() == nil && !s.fromAnonymous() && j.Complete && s.standing != emergencyRegistered:
		j.against(s.From, s.message, s.prev.tx.message).breach("the UE called under its identity before its emergency registration had succeeded")
	case s.skippedRegistration() && !p.Radio.Authenticated:
		j.against(s.From, s.message).breach("the UE has credentials and normal service, and it called anonymously without trying to register")
	case s.standing != registered:
	case p != nil && !p.ReuseRegistration:
		j.against(s.From, s.message, s.reg.final).breach("the UE is set to register for emergency, and it called over a registration whose Contact URI has no sos parameter")
	case p == nil:
		home, place := ims.PLMNOfDomain(s.reg.address("To").URI.Host), s.access().PLMN
		if home != "" && place != "" && home.Domain() != place.Domain() {
			j.malformed(s, "a UE roaming in %s must register for emergency, and it called over its ordinary registration", place)
		}
	}
}

func registersWhenAuthenticated(j *judge, s *step) {
	if s.skippedRegistration() && s.dial.phone.Radio.Authenticated {
		j.against(s.From, s.message).breach("the last attach authenticated the UE, and it called anonymously without trying to register")
	}
}

func staysAnonymous(j *judge, s *step) {
	p := s.dial.phone
	if p != nil && !p.hasCredentials() && (s.isRegister() || s.isSOS() && !s.fromAnonymous() && s.standing != registered) {
		j.against(s.From, s.message).breach("with its SIM %s and in %s service the UE has no credentials, and it sent %s under an identity", p.SIM.State, p.Radio.Service, s.Method)
	}
}

// mayFallBack reports whether the phone's setting allows an anonymous call after this failed registration.
func (s *step) mayFallBack() bool {
	r, setting := s.response(), s.dial.phone.AfterFailedRegistration
	return setting == "always" || setting == "when-indicated" && r != nil && r.alternative().Asks(ims.ActionAnonymous)
}

func fallsBackAsSet(j *judge, s *step) {
	p := s.dial.phone
	if p == nil || !s.isRegister() || s.response().isSuccess() {
		return
	}
	charge := j.against(s.From, s.tx.message, s.response(), s.sequel())
	switch {
	case s.mayFallBack() && (s.next.isCS() && !s.dial.blind || s.wasLast()):
		charge.departure("the emergency registration failed, the setting is %s, and no anonymous call followed", p.AfterFailedRegistration)
	case !s.mayFallBack() && s.next.isAnonymous() && p.plan().second != anonymousPS:
		charge.departure("the emergency registration failed, the setting is %s, and an anonymous call followed", p.AfterFailedRegistration)
	}
}

func releasesBearer(j *judge) {
	for _, d := range j.dials {
		s := last(d.steps)
		if d.next != nil || s == nil || s.bearer.request == nil || j.isInCall(s) ||
			d.eventAfter(s.bearer.request.at, never, ims.EventReleaseBearer) != nil {
			continue
		}
		emergency := slices.DeleteFunc(slices.Clone(j.registrationsOf[d.ue]), func(r *registration) bool { return !r.emergency })
		if r := last(emergency); r != nil && r.final.wasHeard() && r.at > s.bearer.request.at && j.end.Sub(r.expiry) > moment && !j.isDead(d.ue) {
			j.against(d.ue, r.final, s.bearer.request).departure("the emergency registration ran out after %s, and the UE kept the emergency bearer", r.lifetime())
		}
	}
}

func (j *judge) isInCall(s *step) bool {
	return s.Method == sipmsg.Invite && slices.ContainsFunc(s.tx.answers(), func(a *message) bool { return !j.isHungUp(a, s.From) && !j.isEndedByCallee(a) })
}

func givesUpInTime(j *judge, s *step) {
	d := s.dial
	if d.phone == nil || !s.isRegister() && !s.isSOS() || j.isDead(d.ue) {
		return
	}
	name, limit := "emerg-reg", d.phone.Timers.Registration
	ends := []*message{s.sequel(), d.hangUp}
	if s.isSOS() {
		name, limit = "emerg-request", d.phone.Timers.Request
		ends = append(ends, first(s.tx.responses, func(r *message) bool { return r.Status > 100 && r.wasHeard() }))
	}
	end := j.end
	for _, m := range ends {
		if m != nil && m.heardAt.Before(end) {
			end = m.heardAt
		}
	}
	if waited := end.Sub(s.Time); limit > 0 && waited > limit+moment {
		j.against(d.ue, s.message, s.sequel()).breach("%s is %s, and the UE waited %s on its %s", name, limit, waited.Round(instant), s.Method)
	}
}
