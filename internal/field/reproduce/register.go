package reproduce

import (
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/rules/index"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed/flow"
)

// ends reports a REGISTER that asks for no time at all.
func (r *request) ends() bool { return r.AskedExpiry() == "0" }

// lapsedBy reports whether a registration had run out by the time of a request.
func (r *request) lapsedBy(later *request) bool {
	return !r.ends() && later.Time.Sub(r.Final.Time) >= r.Lifetime()
}

// dropLapsed marks callers whose registration had ended as unregistered.
func (d *draft) dropLapsed() {
	for _, r := range d.requests {
		if reg := r.registration; r.isAttempt() && reg != nil && (reg.ends() && reg.regState == index.Registered || reg.lapsedBy(r)) {
			r.regState = index.Unregistered
		}
	}
}

// preamble turns the first registration of every UE into the topology registered.
func (d *draft) preamble() {
	var opening []*request
	for _, r := range d.requests {
		if !slices.ContainsFunc(opening, func(o *request) bool { return o.ue == r.ue }) {
			opening = append(opening, r)
		}
	}
	isPlain := func(r *request) bool { return r.isRegister() && r.Final.IsSuccess() && !r.ends() }
	if slices.ContainsFunc(opening, func(r *request) bool { return r.regState != index.Registered || r.isRegister() && !isPlain(r) }) ||
		!slices.ContainsFunc(d.requests, func(r *request) bool { return !r.isRegister() || !slices.Contains(opening, r) }) {
		return
	}
	d.Lab.Registered = true
	for _, r := range opening {
		if r.ue.made[index.Registered], r.ue.inForce[index.Registered] = true, true; !r.isRegister() {
			d.assume("The phone was registered before the capture began.")
		}
	}
	d.requests = slices.DeleteFunc(d.requests, func(r *request) bool { return r.isRegister() && slices.Contains(opening, r) })
}

func (d *draft) registerStep(r *request, over index.RegState) {
	step := scenario.Step{Verb: scenario.Register, Node: r.ue.stepNode()}
	switch ends := r.isRegister() && r.ends(); {
	case ends && over == index.EmergencyRegistered:
		step.Verb, step.Text = scenario.Send, "REGISTER sip:"+r.ue.home.Domain()+"\nExpires: 0\n"
		d.omitFlow("a registrar may challenge the end of an emergency registration or refuse it")
	case ends:
		step.Verb = scenario.Deregister
	case over == index.EmergencyRegistered:
		step.Verb = scenario.RegisterForEmergency
	}
	d.Steps = append(d.Steps, step)
}

// registration arms the S-CSCF for a REGISTER and expects it, or for the one
// that a call shows to have come before the capture.
func (d *draft) registration(r *request) {
	status, challenged := 200, true
	if r.isRegister() && !r.Final.IsSuccess() {
		status, challenged = r.status(), r.challenged
		if status == 0 || status == 401 {
			status = 403
			d.assume("The registration that came to no end is refused with 403.")
		}
	}
	path := []flow.Node{r.ue.name(), r.labPCSCF(), "scscf"}
	at := recipient{"scscf", string(sipmsg.Register)}
	if challenged {
		d.peers.expect(at, 0, nil)
		d.expect(path, "REGISTER")
		d.expect(back(path), "401")
	}
	d.peers.expect(at, status, nil)
	d.expect(path, "REGISTER")
	d.expect(back(path), statusText(status)+" REGISTER")
	if status == 200 {
		r.ue.made[r.regState], r.ue.inForce[r.regState] = true, !r.isRegister() || !r.ends() || r.regState == index.EmergencyRegistered
	}
}

// prepare brings the UE into the registration state that a call had.
func (d *draft) prepare(r *request) {
	p := r.ue
	switch {
	case r.regState != index.Unregistered && !p.inForce[r.regState]:
		d.assume("The phone had made its registration before the capture began.")
		d.registration(r)
		d.registerStep(r, r.regState)
	case r.regState == index.Unregistered && r.registration != nil && p.inForce[r.registration.regState]:
		d.Lab.SCSCF.Expires = time.Second
		d.Steps = append(d.Steps, scenario.Step{Verb: scenario.Elapse, For: 2 * time.Second})
		p.inForce[r.registration.regState] = false
		d.assume("A registration of 1s stands for the one that had run out.")
	}
}

// literalRegState is the state in which the lab's UE sends a literal request.
func (p *labUE) literalRegState() index.RegState {
	for _, over := range []index.RegState{index.EmergencyRegistered, index.Registered} {
		if p.made[over] {
			return map[bool]index.RegState{true: over, false: index.Unregistered}[p.inForce[over]]
		}
	}
	return index.Unregistered
}
