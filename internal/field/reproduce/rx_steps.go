package reproduce

import (
	"fmt"
	"slices"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// The steps suit a P-CSCF that asks on the offer, on the answer or on both. The
// setting rx_aar would do that for ours alone, and no other could run the scenario.

// aarForCall leaves out the AAR of a registration.
const aarForCall = "pcscf -> pcrf : AAR\n  Media-Type ~ AUDIO\n"

const reportAnswered = "pcscf -> pcrf : RAA\npcscf -> pcrf : ASA"

func await(line string) scenario.Step { return scenario.Step{Verb: scenario.Await, Text: line} }

// failure is the fault that has the PCRF treat the next AAR, or all that follow, as it did the failed one.
func (c rxCall) failure() testbed.Fault {
	f := testbed.Fault{Action: testbed.Reject, To: flow.PCRF, Status: int(resultOf(c.failed))}
	switch {
	case f.Status == 0 && c.lasts:
		f = testbed.Fault{Action: testbed.Silence, To: flow.PCRF, Message: "AAR"}
	case f.Status == 0:
		f = testbed.Fault{Action: testbed.Drop, From: "pcscf", To: flow.PCRF, Message: "AAR"}
	case f.Status < 3000 || f.Status > 5999:
		const unableToComply = 5012
		f.Status = unableToComply
	}
	if !c.lasts {
		f.Nth = 1
	}
	return f
}

// setUpPCRF arms what has to be in place before a call begins.
func (d *draft) setUpPCRF(r *request) {
	if len(r.rx.sessions) == 0 {
		return
	}
	if r.rx.unlocated {
		d.inject(testbed.Fault{Action: testbed.Drop, From: flow.PCRF, To: "pcscf", Message: "RAR", Nth: 1})
	}
	switch aar := r.rx.sessions[0].Opener; r.failedAt() {
	case never:
		if aar.Answer == nil {
			break
		}
		if wait := d.shorten(aar.Answer.Time.Sub(aar.Time), false); wait > 0 {
			d.inject(testbed.Fault{Action: testbed.Delay, From: flow.PCRF, To: "pcscf", Message: "AAA", Nth: 1, By: wait})
		}
	case beforeForwarding:
		if f := r.rx.failure(); !slices.ContainsFunc(d.requests, func(other *request) bool { return other.replayed && other.rx.lasts }) {
			d.inject(f)
		}
	case afterForwarding:
		d.inject(r.rx.failure())
		d.inject(testbed.Fault{Action: testbed.Hold, From: flow.PCRF, To: "pcscf", Message: "AAA"})
	case onEarlyAnswer:
		if hop := r.lastHop(); hop != calleeBehind(hop) && !r.rangBefore(r.rx.failed) {
			d.inject(testbed.Fault{Action: testbed.Drop, From: calleeBehind(hop), To: hop, Message: "180", Nth: 1})
		}
	case onFinalAnswer, whileRinging, withinDialog:
	}
	if r.metPCRF() && (r.sentURN() || d.options.AsCaptured && len(d.breaches) > 0 || !r.endsByPCRF()) {
		d.omitFlow("a P-CSCF may give up a call that the PCRF does not serve, or go on with it")
	}
}

func (r *request) lastHop() flow.Node {
	if n := len(r.outcome.branches); n > 0 {
		return r.outcome.branches[n-1].node
	}
	return "scscf"
}

func (r *request) rangBefore(later *index.Message) bool {
	return slices.ContainsFunc(r.Responses, func(m *index.Message) bool { return m.Status == 180 && m.Seq < later.Seq })
}

// answersEarly reports a callee whose SDP came while it rang. A P-CSCF that asks on the answer has no session without that.
func (d *draft) answersEarly(r *request) bool {
	tried := r.tried()
	if len(r.rx.sessions) == 0 || len(tried) == 0 || r.rx.failed != nil || d.earlyDialogMatters(r) || !r.outcome.rings() && !r.ringsForPCRF() {
		return false
	}
	return slices.ContainsFunc(tried[len(tried)-1].Responses, func(m *index.Message) bool { return m.Status < 200 && len(m.SDP()) > 0 })
}

func (d *draft) earlyMedia(callee flow.Node) *[]string {
	return map[flow.Node]*[]string{"psap": &d.Lab.PSAP.EarlyMedia, "vpsap": &d.Lab.VisitedPSAP.EarlyMedia, "scscf": &d.Lab.SCSCF.Callee.EarlyMedia}[callee]
}

// actWhileRinging adds the PCRF's steps for a call that rings, and returns the line after which the call can go on.
func (d *draft) actWhileRinging(r *request, rung string) string {
	hop := r.lastHop()
	callee := calleeBehind(hop)
	inject := func() scenario.Step { return scenario.Step{Verb: scenario.Inject, Fault: r.rx.failure()} }
	switch r.failedAt() {
	case afterForwarding:
		d.then(rung, scenario.Step{Verb: scenario.Release})
		rung = "pcrf -> pcscf : AAA"
	case onEarlyAnswer:
		if hop != callee && !r.rangBefore(r.rx.failed) {
			rung = fmt.Sprintf("%s -> %s : 180", callee, hop)
		}
		d.then(rung, inject(), scenario.Step{Verb: scenario.SendInDialog, Node: callee, Text: "183\nContent-Type: application/sdp\n\n{sdp}\n"})
		d.omitFlow("a P-CSCF may hold the SDP answer until the PCRF has decided, or pass it on")
		if answer := sdpAnswerBefore(r.branches[len(r.branches)-1], r.rx.failed); answer.IsSuccess() {
			d.assume("A 183 brings the SDP answer that the PCRF refused, and not the 200 in frame %d.", answer.Frames[0])
		}
		rung = fmt.Sprint("pcrf -> pcscf : AAA ", r.rx.failure().Status)
	case onFinalAnswer:
		d.then(rung, inject())
	case never, beforeForwarding, whileRinging, withinDialog:
	}
	if r.reportedAt() == whileRinging && !r.wasRefused() {
		d.then(rung, await(aarForCall), scenario.Step{Verb: verbFor(r.rx.report)})
		rung = reportAnswered
	}
	return rung
}

// actWithinDialog adds what the PCRF did in an answered call before the next request, which is nil at the end.
// It reports whether that ends the call.
func (d *draft) actWithinDialog(g dialog, next *index.Message) bool {
	if offer := g.rx.failed; next != nil && g.failedAt() == withinDialog {
		if t := g.offerBefore(offer); next == t.Message || t.Parent != nil && next == t.Parent.Message {
			d.inject(g.rx.failure())
		}
	}
	report := g.rx.report
	if g.reportedAt() != withinDialog || d.exchanged[report.Seq] || next != nil && next.Seq < report.Seq {
		return false
	}
	d.exchanged[report.Seq] = true
	verb := verbFor(report)
	released := slices.ContainsFunc(g.dialog, func(t *index.Transaction) bool {
		return t.Method == sipmsg.Bye && t.Parent == nil && rules.RoleOf(t.From) == rules.PCSCF
	})
	if verb != scenario.FailBearer && next != nil && !released {
		d.assume("The %s in frame %d is left out: the call outlived it, and the lab's P-CSCF would end it.", report.Diameter().Name(), report.Frames[0])
		return false
	}
	if d.Steps = append(d.Steps, await(aarForCall), scenario.Step{Verb: verb}); verb == scenario.FailBearer {
		return false
	}
	if d.options.AsCaptured && !released {
		return true
	}
	for _, link := range [][]flow.Node{back(g.path[:2]), g.path[1:]} {
		d.expectMarked("~", link, "BYE")
		d.expectMarked("~", back(link), "200 BYE")
	}
	return true
}

// awaitRx has the scenario wait for what a finding is about, since on an outside P-CSCF the monitors may only warn of it.
func (d *draft) awaitRx(r *request) {
	for _, s := range r.rx.sessions {
		cites := func(f rules.Finding) bool {
			return f.Rule == "pcscf.rx-session" && slices.Contains(f.Seqs, s.Opener.Seq)
		}
		hungUp := slices.ContainsFunc(r.dialog, func(t *index.Transaction) bool { return t.Method == sipmsg.Bye })
		if s.STR == nil && s.Granted() != nil && (hungUp || r.Final.IsFailure()) && !d.options.AsCaptured && slices.ContainsFunc(d.breaches, cites) {
			d.Steps = append(d.Steps, await("pcscf -> pcrf : STR"))
			return
		}
	}
}

// pcrfAction names what the PCRF does with a message, or is "" for a grant or anything else.
func pcrfAction(m *index.Message) string {
	if m.Kind != flow.Diameter {
		return ""
	}
	if result := m.Diameter().Result(); result >= 3000 && m.Diameter().Name() == "AAA" {
		return m.Diameter().Summary()
	}
	return string(verbFor(m))
}

// pcrfActionsIn returns the PCRF's refusals and reports in a trace.
func pcrfActionsIn(x *index.Index) (pcrfActions []*index.Message) {
	for _, s := range x.RxSessions {
		for _, m := range slices.Concat(s.AARs, s.Reports) {
			if m.Answer != nil && pcrfAction(m.Answer) != "" {
				m = m.Answer
			}
			if s.Opener != nil && pcrfAction(m) != "" {
				pcrfActions = append(pcrfActions, m)
			}
		}
	}
	return pcrfActions
}
