package reproduce

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed/flow"
)

// ends reports a REGISTER that asks for no time at all.
func (r *request) ends() bool {
	return cmp.Or(r.address("Contact").Params.Get("expires"), r.Get("Expires")) == "0"
}

// lapsedBy reports whether a registration had run out by the time of a request.
func (r *request) lapsedBy(later *request) bool {
	granted := r.final()
	seconds, err := strconv.ParseUint(cmp.Or(granted.address("Contact").Params.Get("expires"), granted.Get("Expires")), 10, 31)
	return err == nil && !r.ends() && later.Time.Sub(granted.Time) >= time.Duration(seconds)*time.Second
}

// dropLapsed makes strangers of callers whose registration had ended.
func (d *draft) dropLapsed() {
	for _, r := range d.requests {
		if reg := r.registration; r.isAttempt() && reg != nil && (reg.ends() && reg.standing == registered || reg.lapsedBy(r)) {
			r.standing = unregistered
		}
	}
}

// preamble turns the first registration of every phone into the topology registered.
func (d *draft) preamble() {
	var opening []*request
	for _, r := range d.requests {
		if !slices.ContainsFunc(opening, func(o *request) bool { return o.phone == r.phone }) {
			opening = append(opening, r)
		}
	}
	isPlain := func(r *request) bool { return r.isRegister() && isSuccess(r.status()) && !r.ends() }
	if slices.ContainsFunc(opening, func(r *request) bool { return r.standing != registered || r.isRegister() && !isPlain(r) }) ||
		!slices.ContainsFunc(d.requests, func(r *request) bool { return !r.isRegister() || !slices.Contains(opening, r) }) {
		return
	}
	d.Lab.Registered = true
	for _, r := range opening {
		if r.phone.made[registered], r.phone.standing[registered] = true, true; !r.isRegister() {
			d.assume("The phone was registered before the capture began.")
		}
	}
	d.requests = slices.DeleteFunc(d.requests, func(r *request) bool { return r.isRegister() && slices.Contains(opening, r) })
}

func (d *draft) registerStep(r *request, over standing) {
	step := scenario.Step{Verb: scenario.Register, Node: r.phone.actor()}
	switch ends := r.isRegister() && r.ends(); {
	case ends && over == emergencyRegistered:
		step.Verb, step.Text = scenario.Send, "REGISTER sip:"+r.phone.home.Domain()+"\nExpires: 0\n"
		d.unsettle("a registrar may challenge the end of an emergency registration or refuse it")
	case ends:
		step.Verb = scenario.Deregister
	case over == emergencyRegistered:
		step.Verb = scenario.RegisterForEmergency
	}
	d.Steps = append(d.Steps, step)
}

// registration arms the S-CSCF for a REGISTER and expects it, or for the one
// that a call shows to have come before the capture.
func (d *draft) registration(r *request) {
	status, challenged := 200, true
	if r.isRegister() && !isSuccess(r.status()) {
		status, challenged = r.status(), r.challenged
		if status == 0 || status == 401 {
			status = 403
			d.assume("The registration that came to no end is refused with 403.")
		}
	}
	path := []flow.Node{r.phone.name(), r.labPCSCF(), "scscf"}
	at := inbox{"scscf", string(sipmsg.Register)}
	if challenged {
		d.peers.expect(at, 0, nil)
		d.expect(path, "REGISTER")
		d.expect(back(path), "401")
	}
	d.peers.expect(at, status, nil)
	d.expect(path, "REGISTER")
	d.expect(back(path), statusText(status)+" REGISTER")
	if status == 200 {
		r.phone.made[r.standing], r.phone.standing[r.standing] = true, !r.isRegister() || !r.ends() || r.standing == emergencyRegistered
	}
}

// prepare brings the phone into the standing that a call had.
func (d *draft) prepare(r *request) {
	p := r.phone
	switch {
	case r.standing != unregistered && !p.standing[r.standing]:
		d.assume("The phone had made its registration before the capture began.")
		d.registration(r)
		d.registerStep(r, r.standing)
	case r.standing == unregistered && r.registration != nil && p.standing[r.registration.standing]:
		d.Lab.SCSCF.Expires = time.Second
		d.Steps = append(d.Steps, scenario.Step{Verb: scenario.Elapse, For: 2 * time.Second})
		p.standing[r.registration.standing] = false
		d.assume("A registration of 1s stands for the one that had run out.")
	}
}

// literalStanding is the standing in which the lab's phone sends a literal request.
func (p *phone) literalStanding() standing {
	for _, over := range []standing{emergencyRegistered, registered} {
		if p.made[over] {
			return map[bool]standing{true: over, false: unregistered}[p.standing[over]]
		}
	}
	return unregistered
}
