package reproduce

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed/flow"
)

// call adds the step that begins an attempt, and those that see it to its end.
func (d *draft) call(r *request, begin scenario.Step) {
	begin.Node = r.phone.actor()
	d.Steps = append(d.Steps, begin)
	c := r.course
	if len(c.tries) == 0 {
		return
	}
	last := c.tries[len(c.tries)-1]
	callee := calleeBehind(last.node)
	manual := r.isInvite() && *d.manual(callee)
	toPhone := fmt.Sprintf("%s -> %s : ", r.labPCSCF(), r.phone.name())
	answer, hangUp := scenario.Step{Verb: scenario.Answer, Node: callee}, scenario.Step{Verb: scenario.HangUp, Node: r.phone.actor()}
	late := slices.IndexFunc(c.tries, func(t try) bool { return t.late })
	answeredLate := late >= 0 && c.tries[late].status == 200

	if answeredLate && manual && callee != c.tries[late].node {
		d.then(fmt.Sprintf("%s -> %s : 180", callee, c.tries[late].node), answer)
	}
	for _, t := range c.tries {
		if t.ringsOut {
			d.then(toPhone+"180", scenario.Step{Verb: scenario.HangUp, Node: callee})
		}
	}
	switch {
	case c.cancelled && last.heard() >= 300:
		// The error is held, so that it crosses the CANCEL again.
		refused, cancelled := fmt.Sprintf("%s -> %s : INVITE", r.labPCSCF(), last.node), toPhone
		if last.fromPSAP {
			refused, cancelled = fmt.Sprintf("%s -> %s : ACK", last.node, callee), fmt.Sprintf("%s -> %s : ", last.node, r.labPCSCF())
		}
		d.then(refused, hangUp)
		d.then(cancelled+"200 CANCEL", scenario.Step{Verb: scenario.Release})
	case c.cancelled && !c.rings():
		d.then(fmt.Sprintf("%s -> %s : INVITE", r.labPCSCF(), last.node), hangUp)
	case c.rings() && answeredLate:
		d.then(toPhone+"180", scenario.Step{Verb: scenario.Release})
		late = -1
	case c.denied:
		d.then(toPhone+"180", scenario.Step{Verb: scenario.DenyResources})
		d.assume("The PCRF denied resources, since the P-CSCF cancelled the call by itself.")
	case c.rings():
		if d.then(toPhone+"180", hangUp); !c.cancelled {
			d.assume("The caller hangs up on the call that was still ringing at the end.")
		}
	case c.answered() && manual && last.wait > 0:
		d.then(toPhone+"180", scenario.Step{Verb: scenario.Elapse, For: last.wait}, answer)
	case c.answered() && manual:
		d.then(toPhone+"180", answer)
	}
	if late >= 0 {
		// The flow cannot end while an abandoned E-CSCF waits for its CANCEL or ACK.
		until := toPhone + cmp.Or(c.final, "*")
		if c.answered() && r.isInvite() {
			until = fmt.Sprintf("%s -> %s : ACK", r.labPCSCF(), last.node)
		}
		d.then(until, scenario.Step{Verb: scenario.Release})
	}
	if c.answered() && r.isInvite() {
		d.converse(r, []flow.Node{r.phone.name(), r.labPCSCF(), last.node}, callee)
	}
}

// then adds steps that begin once the last one has led to a line of the flow.
func (d *draft) then(until string, steps ...scenario.Step) {
	d.Steps[len(d.Steps)-1].Until = until
	d.Steps = append(d.Steps, steps...)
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
		default:
			d.assume("Requests inside a call are left out, but for BYE and a PSAP's first refresh.")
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
