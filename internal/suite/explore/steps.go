package explore

import (
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var (
	hangUp      = scenario.Step{Verb: scenario.HangUp}
	psapHangsUp = scenario.Step{Verb: scenario.HangUp, Node: "psap"}
	refresh     = scenario.Step{Verb: scenario.Refresh}
)

func until(step scenario.Step, lines ...string) scenario.Step {
	step.Until = strings.Join(lines, "\n")
	return step
}

// sometimesNoWait now and then lets the next step race with this one.
func (g generator) sometimesNoWait(percent int, step scenario.Step) scenario.Step {
	step.NoWait = g.chance(percent, "sip.transactions")
	return step
}

// steps draws what happens in the scenario. The first four cases need a call
// that is sure to reach the PSAP. Those that wait for a timer are rare.
func (g generator) steps() {
	switch sure := g.servesAll(); {
	case sure && g.chance(4):
		g.callBack()
	case sure && g.chance(4, "sip.transactions", "pcscf.failover"):
		g.cancelRace()
	case sure && g.chance(2, failoverRules...):
		g.lateAnswer()
	case sure && g.chance(1, "pcscf.failover"):
		g.slowAnswer()
	case g.chance(1, "pcscf.register", "pcscf.anonymous") && g.chance(50):
		g.expiredRegistration()
	case g.chance(12):
		g.whileRinging()
	case g.chance(12, "pcscf.standalone"):
		g.standalone()
	default:
		g.calls()
	}
}

// request is a dialled number or a literal INVITE.
func (g generator) request() scenario.Step {
	if g.chance(50) {
		return g.literal(sipmsg.Invite)
	}
	return g.dial()
}

// changeRegistration now and then deregisters the UE, or registers it for emergency.
func (g generator) changeRegistration() {
	switch {
	case !g.Lab.Registered:
	case g.chance(8, "pcscf.register", "pcscf.anonymous"):
		g.step(scenario.Step{Verb: scenario.Deregister})
	case g.chance(15, "pcscf.emergency-registered"):
		g.step(scenario.Step{Verb: scenario.RegisterForEmergency})
	}
}

// calls is one call or two, with what follows them.
func (g generator) calls() {
	g.subscriber()
	g.radio()
	g.session()
	g.routing()
	g.servers(sipmsg.Invite)
	g.registrar()
	g.link()
	g.changeRegistration()
	for range pick(g, 1, 1, 2) {
		g.step(g.sometimesNoWait(8, g.request()))
		if g.chance(25, "pcscf.gruu") {
			g.step(g.sometimesNoWait(30, refresh))
		}
		if g.chance(30) {
			g.step(g.sometimesNoWait(30, psapHangsUp))
		}
		g.step(hangUp)
	}
}

func (g generator) standalone() {
	method := pick[sipmsg.Method](g, "MESSAGE", "MESSAGE", "BEACON")
	g.subscriber()
	g.servers(method)
	g.changeRegistration()
	g.step(g.literal(method))
}

// whileRinging acts on a call that the PSAP has not answered. It ends with a
// hang-up, because a further attempt would ring on.
func (g generator) whileRinging() {
	g.subscriber()
	g.radio()
	g.servers(sipmsg.Invite)
	g.link()
	g.changeRegistration()
	g.Lab.PSAP.Manual = true
	request, stops := g.request(), []string{"pcscf -> ue : 180"}
	if request.Verb == scenario.Dial {
		stops = append(stops, "ue -> user : CONNECTED", "ue -> user : HANDED TO CS", "ue -> user : FAILED")
	} else {
		for _, pcscf := range g.pcscfs() {
			for _, final := range []string{"200", "3xx", "4xx", "5xx", "6xx"} {
				stops = append(stops, string(pcscf)+" -> ue : "+final+" INVITE")
			}
		}
	}
	g.step(until(request, stops...))
	if g.profile == nil && g.chance(50) {
		g.step(until(scenario.Step{Verb: scenario.DenyResources}, "pcrf -> pcscf : RESOURCES DENIED"))
	}
	if g.chance(40) {
		g.step(scenario.Step{Verb: scenario.Answer, NoWait: true})
	}
	g.step(hangUp)
}

func (g generator) pcscfs() []flow.Node {
	return slices.DeleteFunc(g.Lab.Nodes(), func(n flow.Node) bool { return !strings.HasSuffix(string(n), "pcscf") })
}

// sureCall has a registered UE at home dial a number that is in every list.
func (g generator) sureCall() scenario.Step {
	g.Lab.Registered = true
	vary(g, 40, &g.Lab.UE.ReuseRegistration, true)
	return scenario.Step{Verb: scenario.Dial, Text: g.listedNumber()}
}

func (g generator) callBack() {
	if !g.claims("pcscf.identity") {
		g.calls()
		return
	}
	dial := g.sureCall()
	g.step(dial, pick(g, hangUp, psapHangsUp))
	if g.chance(25) {
		g.step(scenario.Step{Verb: scenario.Deregister})
	}
	g.step(scenario.Step{Verb: scenario.CallBack}, pick(g, hangUp, psapHangsUp))
}

// cancelRace has the caller hang up while the final response is on its way.
func (g generator) cancelRace() {
	final := "200 INVITE"
	if g.chance(60) {
		final = "480"
		g.fault(testbed.Fault{Action: testbed.Reject, To: "psap", Nth: 1, Status: 480})
	}
	g.delayAnswer(final, 60*time.Millisecond)
	g.step(until(g.sureCall(), "psap -> ecscf1 : "+final), hangUp)
}

// delayAnswer holds up what the first E-CSCF sends back. A hold would be exact,
// but one that fired only after its release would never end.
func (g generator) delayAnswer(message string, by time.Duration) {
	g.fault(testbed.Fault{Action: testbed.Delay, From: "ecscf1", To: "pcscf", Message: message, By: by})
}

// failoverTime returns a time by which the P-CSCF has given up a silent E-CSCF.
func (g generator) failoverTime() time.Duration {
	const margin = 100 * time.Millisecond
	if g.profile != nil {
		return min(64*g.profile.T1, 3*time.Second) + margin // a slower one just gets a slow answer
	}
	testbed.Impatient(&g.Lab)
	return g.Lab.Silence + margin
}

// lateAnswer lets the first E-CSCF's answer arrive after the P-CSCF has given it up.
func (g generator) lateAnswer() {
	testbed.WithCS(&g.Lab)
	g.fault(testbed.Fault{Action: testbed.Drop, From: "ecscf1", To: "pcscf", Message: "1xx"})
	g.delayAnswer("200 INVITE", g.failoverTime())
	if g.chance(60) {
		g.fault(testbed.Fault{Action: testbed.Reject, To: "ecscf2", Status: 480})
	}
	g.step(g.sureCall(), hangUp)
}

// slowAnswer leaves the P-CSCF with only a 100 for longer than it waits for a silent E-CSCF.
func (g generator) slowAnswer() {
	g.delayAnswer("180", g.failoverTime())
	g.delayAnswer("200 INVITE", g.failoverTime())
	g.step(g.sureCall(), hangUp)
}

// expiredRegistration sends a request well after the registration has expired,
// outside the margin that the rules allow a P-CSCF.
func (g generator) expiredRegistration() {
	g.Lab.SCSCF.Expires = time.Second
	g.step(scenario.Step{Verb: scenario.Register}, scenario.Step{Verb: scenario.Elapse, For: 3100 * time.Millisecond}, g.literal(sipmsg.Invite), hangUp)
}
