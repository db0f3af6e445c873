package explore

import (
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

func (g generator) makesTextCall() bool {
	return g.chance(4, "call.text") && g.servesAll()
}

// textCall has both ends type, in a call that is sure to reach the PSAP.
func (g generator) textCall() {
	end := func() flow.Node { return pick[flow.Node](g, "ue", "psap") }
	vary(g, 25, &g.Lab.UE.Preconditions, ue.Used)
	if len(g.ecscfs()) > 1 && g.chance(40, failoverRules...) {
		g.fault(testbed.Fault{Action: testbed.Reject, To: "ecscf1", Status: pick(g, 480, 302)})
	}
	g.step(g.sureCall())
	if testbed.TextCall(&g.Lab); g.chance(40) {
		testbed.TextOnRequest(&g.Lab)
		g.step(scenario.Step{Verb: scenario.AddText, Node: end()})
	}
	for range pick(g, 1, 2, 3) {
		from := end()
		for range pick(g, 0, 0, 1, 2, 3) {
			g.step(scenario.Step{Verb: scenario.Inject, Fault: g.textFault(from)})
		}
		text := pick(g, "help", "Straße 7\n", "🆘 火事", "ho\bi", strings.Repeat("ü", 200))
		g.step(g.sometimesNoWait(20, scenario.Step{Verb: scenario.Type, Node: from, Text: text}))
	}
	g.step(pick(g, hangUp, psapHangsUp))
}

func (g generator) textFault(from flow.Node) testbed.Fault {
	f := testbed.Fault{Action: pick(g, testbed.Drop, testbed.Drop, testbed.Duplicate, testbed.Delay), From: from, To: "psap", Message: "T140", Nth: 1}
	if from == "psap" {
		f.To = "ue"
	}
	if f.Action == testbed.Delay {
		f.By = 30 * time.Millisecond
	}
	return f
}
