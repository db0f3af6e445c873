package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

// malformed reports a flaw in a UE's request. In a capture the sender may be a
// gateway or a test tool that TS 24.229 does not bind, so there it is a
// violation only from a sender with the security association of a 3GPP handset.
func (j *judge) malformed(s *step, format string, args ...any) {
	if charge := j.against(s.From, s.message); s.dial.isObserved() || s.Get("Security-Verify") != "" {
		charge.breach(format, args...)
	} else {
		charge.departure(format, args...)
	}
}

// isRecognised reports whether the UE knew from the start that the call was an emergency.
func (d *dial) isRecognised() bool {
	if len(d.steps) > 0 && !d.steps[0].isAny(ims.EventCall) {
		return d.steps[0].isEmergency()
	}
	if d.phone == nil {
		return false
	}
	emergency, _ := d.phone.recognises(d.dialled)
	return emergency
}

func recognises(j *judge, d *dial) {
	for _, s := range d.steps {
		if s.isSOS() && sosIn(s.address("To").URI.String()) == "" {
			j.malformed(s, "To must be an sos URN like the Request-URI, and it is %s", s.shown("To"))
		}
	}
	if len(d.steps) == 0 {
		return
	}
	s := d.steps[0]
	emergency, settled := isUniversal(d.dialled), isUniversal(d.dialled)
	if d.phone != nil {
		emergency, settled = d.phone.recognises(d.dialled)
	}
	switch {
	case !settled || emergency == d.isRecognised():
	case emergency:
		j.malformed(s, "%q is an emergency number, and the UE made an ordinary call: %s", d.dialled, s.Summary())
	default:
		j.against(d.ue, d.start, s.message).breach("%q is no emergency number that the UE knows, and it went on with %s", d.dialled, s.Summary())
	}
}

func namesOneService(j *judge, s *step) {
	if !s.isSOS() || s.steered {
		return
	}
	named := slices.DeleteFunc(strings.Split(string(s.sos()), "."), func(label string) bool {
		return !slices.Contains(categories, ims.SOS+"."+ims.Service(label))
	})
	if len(named) > 1 {
		j.malformed(s, "a URN names one type of service, and %s names %d", s.URI, len(named))
	}
}

// mapsCategory judges the calls whose URN the current rule decides.
func mapsCategory(j *judge, s *step) {
	d := s.dial
	if _, isURN := ims.ParseSOS(d.dialled); d.phone == nil || !s.isSOS() || s.steered || isURN {
		return
	}
	if rule, want := d.phone.servicesFor(d.dialled, j.isOwn(d.ue)); rule == j.rule.id && !slices.Contains(want, s.sos()) {
		j.against(d.ue, d.start, s.message).breach("the categories of %q allow %v, and the UE called %s", d.dialled, want, s.URI)
	}
}

// servicesFor returns the URNs that a number allows, and the rule that says so.
func (p *Phone) servicesFor(number string, networkWins bool) (ID, []ims.Service) {
	card := servicesOf(p.SIM.Numbers[number])
	bits, fromNetwork := p.Radio.Numbers[number]
	network, plain := servicesOf(bits), []ims.Service{ims.SOS}
	switch {
	case p.SIM.State == "absent":
		return "ue.category", slices.Concat(plain, network)
	case p.SIM.State == "refused":
		return "ue.category", slices.Concat(plain, network, card)
	case len(network) > 0 && (networkWins || len(card) == 0):
		return "ue.network-categories", network
	case len(network) > 0:
		return "ue.network-categories", slices.Concat(network, card)
	case fromNetwork || len(card) == 0:
		return "ue.category", slices.Concat(plain, card)
	case len(card) == 1:
		return "ue.category", card
	case p.isVisiting():
		return "ue.usim-categories", plain
	}
	return "ue.usim-categories", card
}

func knowsItIsVisiting(j *judge, s *step) {
	if p := s.dial.phone; p != nil && p.ReuseRegistration && p.isVisiting() && s.isSOS() && s.standing == registered {
		j.against(s.From, s.message, s.reg.final).breach("%s is a visited network for this IMSI, and the UE called over its ordinary registration as if at home", p.Radio.PLMN)
	}
}
