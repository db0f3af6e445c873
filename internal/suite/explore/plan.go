package explore

import (
	"maps"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// startFromPlan gives the lab the policy of the operator's plan. Its networks and
// cards are left out: they come from the plan whenever the scenario runs.
func (g generator) startFromPlan() {
	c := g.plan.Policy
	c.PLMN, c.RegEvent, c.Numbers = g.Lab.PCSCF.PLMN, false, maps.Clone(c.Numbers)
	if c.Numbers == nil {
		c.Numbers = map[string]ims.Service{}
	}
	g.Lab.PCSCF = c
}

// plannedNumbers are those that a user can dial.
func (g generator) plannedNumbers() []string {
	if g.plan == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(g.plan.Policy.Numbers)), func(key string) bool { return strings.HasPrefix(key, "urn:") })
}

// cellPrefix returns what the plan has for the beginning of a lab's cell identity.
func (g generator) cellPrefix(lab string) string {
	if g.plan == nil {
		return lab
	}
	return g.plan.Names().CellPrefix(lab)
}

func (g generator) visited() ims.PLMN {
	if g.plan == nil {
		return ims.VisitedPLMN
	}
	return g.plan.Visited
}

func (g generator) ecscfs() []flow.Node {
	if g.plan == nil {
		return pool.ECSCFs[:plan.LabECSCFs]
	}
	return pool.ECSCFs[:g.plan.ECSCFs]
}

// endOnPlan writes the scenario in the operator's values, as a user would.
func (g generator) endOnPlan() {
	names := g.plan.Names()
	for i, step := range g.Steps {
		g.Steps[i].Text = names.Text(step.Text)
	}
	if len(g.ecscfs()) > 1 {
		return
	}
	g.Faults = slices.DeleteFunc(g.Faults, func(f testbed.Fault) bool { return f.From == pool.ECSCF2 || f.To == pool.ECSCF2 })
	for _, f := range g.Faults {
		for i, header := range f.Headers {
			f.Headers[i] = strings.ReplaceAll(header, "{ecscf2}", "{psap}")
		}
	}
}
