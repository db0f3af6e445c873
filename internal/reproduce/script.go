package reproduce

import (
	"fmt"
	"slices"

	"github.com/sosbed/sosbed/internal/scenario"
	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

func (r *request) labPCSCF() flow.Node {
	if r.visited {
		return "vpcscf"
	}
	return "pcscf"
}

// script writes the steps, story by story, with the faults and the flow of each.
func (d *draft) script() {
	d.preamble()
	d.setUpCallees()
	for rest := d.requests; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].story == rest[0].story && rest[n].phone == rest[0].phone && !isOrdinaryRegister(rest[n-1]) {
			n++
		}
		d.play(rest[:n])
		rest = rest[n:]
	}
}

func isOrdinaryRegister(r *request) bool { return r.isRegister() && r.standing == registered }

// setUpCallees makes the settings that hold for all calls.
func (d *draft) setUpCallees() {
	var silences, delays bool
	for _, r := range d.requests {
		for _, t := range r.course.tries {
			silences, delays = silences || t.heard() == silent && !r.course.cancelled, delays || t.wait > 0 && t.status >= 300 || r.course.cancelled && !t.rings()
			if r.isInvite() && (t.status == ringsOn || t.status == 200 && t.wait > 0) {
				*d.manual(calleeBehind(t.node)) = true
			}
		}
		if r.isAttempt() && locatesItself(r) {
			d.config(r.phone).Position = testbed.NewLab(testbed.Located).UE.Position
		}
		if r.isAttempt() && slices.ContainsFunc(r.dialog, func(t *transaction) bool { return t.Method == sipmsg.Prack }) {
			d.assume("Preconditions and reliable provisional responses do not matter.")
		}
	}
	if silences && !delays {
		testbed.Impatient(&d.Lab)
	}
}

func (d *draft) manual(callee flow.Node) *bool {
	return map[flow.Node]*bool{"psap": &d.Lab.PSAP.Manual, "vpsap": &d.Lab.VisitedPSAP.Manual, "scscf": &d.Lab.SCSCF.Callee.Manual}[callee]
}

// play replays the requests of one story: by one dial if it can, and else one by one.
func (d *draft) play(requests []*request) {
	if requests[0].isAttempt() {
		d.prepare(requests[0])
	}
	if number, ok := d.dialling(requests); ok {
		for _, r := range requests {
			if r.isRegister() {
				d.registration(r)
			} else {
				d.arm(r)
				d.expectCourse(r)
			}
		}
		d.call(requests[len(requests)-1], scenario.Step{Verb: scenario.Dial, Text: number})
		return
	}
	for _, r := range requests {
		switch {
		case r.isRegister():
			d.registration(r)
			d.registerStep(r, r.standing)
		case r.isCallBack():
			d.callBack(r)
		default:
			d.send(r)
		}
	}
}

func (d *draft) send(r *request) {
	if d.prepare(r); r.phone.literalStanding() != r.standing || r.visited && r.standing != emergencyRegistered {
		d.assume("The request in frame %d is left out: the lab's phone cannot go back to that registration.", r.Frames[0])
		return
	}
	d.arm(r)
	d.expectCourse(r)
	d.call(r, scenario.Step{Verb: scenario.Send, Text: d.literal(r)})
}

// call adds the step that begins an attempt, and those that see it to its end.
func (d *draft) call(r *request, begin scenario.Step) {
	c, callee := r.course, flow.Node("")
	var last try
	if len(c.tries) > 0 {
		last = c.tries[len(c.tries)-1]
		callee = calleeBehind(last.node)
	}
	toPhone := fmt.Sprintf("%s -> %s : ", r.labPCSCF(), r.phone.name())
	var then []scenario.Step
	switch {
	case c.cancelled && !c.rings():
		begin.Until = fmt.Sprintf("%s -> %s : INVITE", r.labPCSCF(), last.node)
		then = append(then, scenario.Step{Verb: scenario.HangUp, Node: r.phone.actor()})
	case c.denied:
		begin.Until = toPhone + "180"
		then = append(then, scenario.Step{Verb: scenario.DenyResources})
		d.assume("The PCRF denied resources, since the P-CSCF cancelled the call by itself.")
	case c.rings():
		begin.Until = toPhone + "180"
		then = append(then, scenario.Step{Verb: scenario.HangUp, Node: r.phone.actor()})
	case c.answered() && r.isInvite() && callee != "" && *d.manual(callee):
		if begin.Until = toPhone + "180"; last.wait > 0 {
			then = append(then, scenario.Step{Verb: scenario.Elapse, For: last.wait})
		}
		then = append(then, scenario.Step{Verb: scenario.Answer, Node: callee})
	}
	if slices.ContainsFunc(c.tries, func(t try) bool { return t.late }) {
		then = append(then, scenario.Step{Verb: scenario.Release})
	}
	begin.Node = r.phone.actor()
	d.Steps = append(append(d.Steps, begin), then...)
	if c.answered() && r.isInvite() && callee != "" {
		d.converse(r, []flow.Node{r.phone.name(), r.labPCSCF(), last.node}, callee)
	}
}

// converse replays what happened in an answered call: the callee's refresh and the hang-up.
func (d *draft) converse(r *request, path []flow.Node, callee flow.Node) {
	answer := r.final()
	byPhone := scenario.Step{Verb: scenario.HangUp, Node: r.phone.actor()}
	if !isSuccess(r.status()) {
		d.Steps = append(d.Steps, byPhone)
		d.expectExchange(path, "BYE")
		return
	}
	refreshed := false
	for _, t := range r.dialog {
		fromPhone := t.From == r.phone.captured
		switch {
		case t.Seq < answer.Seq, t.Method == sipmsg.Bye && !slices.Contains([]string{t.ToTag(), t.FromTag()}, answer.ToTag()):
		case t.Method == sipmsg.Bye && fromPhone:
			d.Steps = append(d.Steps, byPhone)
			d.expectExchange(path, "BYE")
			return
		case t.Method == sipmsg.Bye:
			d.Steps = append(d.Steps, scenario.Step{Verb: scenario.HangUp, Node: callee})
			d.expectExchange(back(path), "BYE")
			return
		case !fromPhone && callee != "scscf" && !refreshed && (t.Method == sipmsg.Update || t.Method == sipmsg.Invite):
			refreshed = true
			d.Steps = append(d.Steps, scenario.Step{Verb: scenario.Refresh, Node: callee})
			d.expectExchange(back(path), "UPDATE")
		}
	}
}

func (d *draft) callBack(r *request) {
	call := first(d.requests, func(c *request) bool {
		return c.phone == r.phone && c.Seq < r.Seq && c.emergency && c.course.answered() && c.standing != unregistered
	})
	if call == nil || !isSuccess(r.status()) {
		d.assume("The call-back in frame %d is left out: the lab makes one only after an answered call, and its phone answers.", r.Frames[0])
		return
	}
	callee, path := calleeBehind(call.nextHops()[0]), []flow.Node{r.phone.name(), call.labPCSCF(), "scscf"}
	d.Steps = append(d.Steps, scenario.Step{Verb: scenario.CallBack, Node: callee})
	d.expect(back(path), "INVITE")
	d.expectAnswer(back(path))
	d.converse(r, path, callee)
}
