package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

var ueDetectRules = []Rule{{
	ID:        "ue.detect",
	Clause:    "TS 24.229 5.1.6.8.1; TS 22.101 10.1.1",
	Statement: "The UE puts an sos URN in the Request-URI and To only for its emergency numbers: 112, 911, those from its card and its network, and six fixed ones if it has no card.",
	check:     eachDial(recognises),
}, {
	ID:        "ue.category",
	Clause:    "TS 24.229 B.2.2.6.1, L.2.2.6.1",
	Statement: "The URN names the one service that the number's category stands for, and is plain sos for a number without a category.",
	check:     all(eachStep(namesOneService), eachInvite(spellsURN), eachStep(mapsCategory)),
}, {
	ID:        "ue.usim-categories",
	Clause:    "TS 24.229 B.2.2.6.1, L.2.2.6.1",
	Statement: "For a number that only the card lists, with several categories, the UE picks one of them at home and plain sos in a visited network.",
	check:     eachStep(mapsCategory),
}, {
	ID:        "ue.network-categories",
	Clause:    "TS 24.229 B.2.2.6.1, L.2.2.6.1",
	Statement: "The categories that the network sent decide the URN when the card has none or agrees; if they disagree, our UE follows the network.",
	check:     eachStep(mapsCategory),
}, {
	ID:        "ue.plmn",
	Clause:    "TS 24.229 B.2.2.6.1, L.2.2.6.1",
	Statement: "The UE is at home only on the network whose MCC and MNC begin its IMSI, so an equivalent home network is a visited one.",
	check:     eachStep(knowsItIsVisiting),
}}

// malformed reports a flaw in a UE's request. In a capture the sender may be a
// gateway or a test tool that TS 24.229 does not bind, so there it is a
// violation only from a sender with the security association of a 3GPP UE.
func (j *judge) malformed(s *index.Step, format string, args ...any) {
	if report := j.against(s.From, s.Message); s.Dial.IsObserved() || s.Get("Security-Verify") != "" {
		report.breach(format, args...)
	} else {
		report.departure(format, args...)
	}
}

// isRecognised reports whether the UE knew from the start that the call was an emergency.
func (j *judge) isRecognised(d *index.Dial) bool {
	if len(d.Steps) > 0 && !d.Steps[0].IsAny(ims.EventCall) {
		return d.Steps[0].IsEmergency()
	}
	if j.settings[d] == nil {
		return false
	}
	emergency, _ := j.settings[d].recognises(d.Dialled)
	return emergency
}

func recognises(j *judge, d *index.Dial) {
	for _, s := range d.Steps {
		if s.IsSOS() && index.SOSIn(s.Address("To").URI.String()) == "" {
			j.malformed(s, "To must be an sos URN like the Request-URI, and it is %s", s.Shown("To"))
		}
	}
	if len(d.Steps) == 0 {
		return
	}
	s := d.Steps[0]
	emergency, settled := isUniversal(d.Dialled), isUniversal(d.Dialled)
	if j.settings[d] != nil {
		emergency, settled = j.settings[d].recognises(d.Dialled)
	}
	switch {
	case d.Start.Injected: // the testbed has told the UE to overlook the number
	case !settled || emergency == j.isRecognised(d):
	case emergency:
		j.malformed(s, "%q is an emergency number, and the UE made an ordinary call: %s", d.Dialled, s.Summary())
	default:
		j.against(d.UE, d.Start, s.Message).breach("%q is no emergency number that the UE knows, and it went on with %s", d.Dialled, s.Summary())
	}
}

func namesOneService(j *judge, s *index.Step) {
	if !s.IsSOS() || s.Had380 {
		return
	}
	named := slices.DeleteFunc(strings.Split(string(s.SOS()), "."), func(label string) bool {
		return !slices.Contains(categories, ims.SOS+"."+ims.Service(label))
	})
	if len(named) > 1 {
		j.malformed(s, "a URN names one type of service, and %s names %d", s.URI, len(named))
	}
}

// mapsCategory judges the calls whose URN the current rule decides.
func mapsCategory(j *judge, s *index.Step) {
	d := s.Dial
	if _, isURN := ims.ParseSOS(d.Dialled); j.settings[d] == nil || !s.IsSOS() || s.Had380 || isURN {
		return
	}
	if rule, want := j.settings[d].servicesFor(d.Dialled, j.isOwn(d.UE)); rule == j.rule.ID && !slices.Contains(want, s.SOS()) {
		j.against(d.UE, d.Start, s.Message).breach("the categories of %q allow %v, and the UE called %s", d.Dialled, want, s.URI)
	}
}

// servicesFor returns the URNs that a number allows, and the rule that says so.
func (p *UESettings) servicesFor(number string, networkWins bool) (ID, []ims.Service) {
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

func knowsItIsVisiting(j *judge, s *index.Step) {
	if p := j.settings[s.Dial]; p != nil && p.ReuseRegistration && p.isVisiting() && s.IsSOS() && s.RegState == index.Registered {
		j.against(s.From, s.Message, s.Reg.Final).breach("%s is a visited network for this IMSI, and the UE called over its ordinary registration as if at home", p.Radio.PLMN)
	}
}
