package reproduce

import (
	"cmp"
	"slices"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
)

// recognised are the numbers by which the lab's phone asks for each service.
var recognised = map[ims.Service]struct {
	number   string
	category ue.Category
}{
	ims.SOS: {"112", 0}, ims.Police: {"110", ue.Police}, ims.Ambulance: {"144", ue.Ambulance},
	ims.Fire: {"118", ue.Fire}, ims.Marine: {"1530", ue.Marine}, ims.Mountain: {"140", ue.Mountain},
}

// dialling returns a number that makes the lab's phone send just these requests,
// and sets the phone up for it. If there is none, they are sent one by one.
// Settings hold for a whole scenario, so only a phone's sole call may need many.
func (d *draft) dialling(requests []*request) (number string, ok bool) {
	opener, last := requests[0], requests[len(requests)-1]
	if !last.isAttempt() || slices.ContainsFunc(requests, d.defiesDialling) {
		return "", false
	}
	c := *d.config(opener.phone)
	sole := !slices.ContainsFunc(d.requests, func(r *request) bool {
		return r.phone == opener.phone && r.isAttempt() && !slices.Contains(requests, r)
	})
	lastResort := endsAnonymously(requests)
	if lastResort {
		requests = requests[:len(requests)-1]
	}
	if opener.isAttempt() && !opener.sentURN() {
		number, ok = d.diallingUnawares(requests, &c, sole)
	} else if sole || opener.sentURN() && last.service == ims.SOS && len(requests) == 1 && last.course.answered() && last.standing == emergencyRegistered {
		number, ok = d.diallingKnowingly(requests, &c)
	}
	if !ok {
		return "", false
	}
	if lastResort {
		d.assume("There is no CS network in reach, since the phone's second attempt was an anonymous call.")
	} else if last.emergency && !last.course.answered() && !last.course.cancelled && last.course.final != "" {
		c.Radio.CS = ue.Attached
		d.assume("The phone goes on to CS after its last attempt: a capture of SIP shows no CS or radio events.")
	}
	*d.config(opener.phone) = c
	return number, true
}

func (d *draft) defiesDialling(r *request) bool {
	if r.isRegister() {
		return r.standing != emergencyRegistered || r.ends()
	}
	_, known := recognised[ims.Service(r.URI)]
	return !r.isInvite() || r.isCallBack() || r.sentURN() && !known || len(d.oddities(r)) > 0
}

// diallingUnawares is for a number that the phone does not know for an emergency.
func (d *draft) diallingUnawares(requests []*request, c *ue.Config, sole bool) (string, bool) {
	opener := requests[0]
	number, redirected := d.dialled(opener), opener.course.final == "380"
	usual := "tel:" + number
	if number == "" || number[0] != '+' {
		usual += ";phone-context=" + opener.phone.home.Domain()
	}
	switch {
	case d.targetOf(opener) != usual, number == "112", number == "911", !opener.phone.standing[registered], opener.standing != registered:
		return "", false
	case len(requests) > 1 && requests[1].isAttempt() && requests[1].standing == registered:
		// The redial goes over the ordinary registration, and from there as if the phone had known.
		if !sole || !d.trusts(opener) || d.asksToRegister(opener) || requests[1].URI != string(cmp.Or(opener.service, ims.SOS)) {
			return "", false
		}
		return number, d.reuses(requests[1:], c)
	case len(requests) > 1:
		return number, sole && d.redials(requests)
	case redirected && d.asksToRegister(opener):
		return "", false
	case redirected:
		c.Radio.EMS = false
		return number, !slices.ContainsFunc(d.requests, func(r *request) bool { return r.phone == opener.phone && r.sentURN() })
	}
	// The phone answers these with a new INVITE.
	return number, !slices.Contains([]string{"421", "488", "503", "5xx"}, opener.course.final)
}

// diallingKnowingly is for a call that begins with an sos URN.
func (d *draft) diallingKnowingly(requests []*request, c *ue.Config) (string, bool) {
	opener := requests[0]
	call := first(requests, (*request).isAttempt)
	by, ok := recognised[ims.Service(call.URI)], false
	switch {
	case opener.isRegister():
		ok = registersAndCalls(requests)
	case opener.standing == unregistered:
		// A phone that registers later needs its SIM.
		registersLater := slices.ContainsFunc(d.requests, func(r *request) bool {
			return r.phone == opener.phone && r.isRegister() && slices.Index(d.requests, r) > slices.Index(d.requests, opener)
		})
		ok = len(requests) == 1 && by.category == 0 && len(opener.phone.made) == 0 && !registersLater
		lab := testbed.Lab{UE: *c}
		testbed.NoSIM(&lab)
		if *c = lab.UE; ok {
			d.assume("The anonymous caller has no SIM.")
		}
	case opener.standing == emergencyRegistered:
		ok = len(requests) == 1
	default:
		ok = d.reuses(requests, c)
	}
	if by.category != 0 {
		c.SIM.Numbers = ue.Numbers{by.number: by.category}
	}
	if ok {
		d.assume("The user dialled %s: the phone sent only %s.", by.number, call.service)
	}
	return by.number, ok
}

// reuses reports the requests of a phone at home that calls over its ordinary registration.
func (d *draft) reuses(requests []*request, c *ue.Config) bool {
	opener := requests[0]
	asked := opener.course.final == "380" && d.asksToRegister(opener)
	c.ReuseRegistration = true
	return c.Radio.PLMN == opener.phone.home && !opener.phone.made[emergencyRegistered] &&
		(len(requests) == 1 && !asked || asked && d.redials(requests))
}

// endsAnonymously reports the last resort of a phone with no CS network (Table H.1, rows A and B).
func endsAnonymously(requests []*request) bool {
	if len(requests) < 2 {
		return false
	}
	before, last := requests[len(requests)-2], requests[len(requests)-1]
	failed := before.isAttempt() && before.course.final != "" && !before.course.answered() && !before.course.cancelled
	return failed && before.standing != unregistered && last.standing == unregistered && last.sentURN() && last.URI == before.URI
}

// trusts reports a 380 that the lab's phone will act on. It may not trust that of a faulty P-CSCF.
func (d *draft) trusts(r *request) bool {
	return r.course.final == "380" && (!d.options.AsCaptured || len(d.breaches) == 0)
}

// redials reports the requests of a phone that trusts a 380 and stays in PS.
func (d *draft) redials(requests []*request) bool {
	opener, last := requests[0], requests[len(requests)-1]
	return d.trusts(opener) && registersAndCalls(requests[1:]) && last.service == cmp.Or(opener.service, ims.SOS)
}

// registersAndCalls reports an emergency registration and the call after it,
// which is anonymous if the registration failed.
func registersAndCalls(requests []*request) bool {
	return len(requests) == 2 && requests[0].isRegister() && requests[1].sentURN() && !requests[0].phone.made[emergencyRegistered] &&
		requests[1].standing == map[bool]standing{true: emergencyRegistered, false: unregistered}[isSuccess(requests[0].status())]
}
