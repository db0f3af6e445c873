package testbed

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/aka"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/nodes/scscf"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed/flow"
)

// AsPlanned is for a spec that is written in the operator's own values. The lab
// starts from the operator's plan, and the spec's later options, actions and flows
// are taken as they stand. Give it first. With no plan it changes nothing.
func AsPlanned(l *Lab) {
	if l.operator == nil || l.asPlanned {
		return
	}
	l.rename(l.operator.Names())
	l.PCSCF, l.asPlanned = l.setUp(), true
	l.PCSCF.Numbers, l.PCSCF.Partners = maps.Clone(l.PCSCF.Numbers), maps.Clone(l.PCSCF.Partners)
	l.PCSCF.RegEvent = false // a spec asks for it, since it adds to the flow
}

// HasPlan reports whether the lab is being set up for an operator's plan.
func (l Lab) HasPlan() bool { return l.operator != nil }

// setUp returns the policy that the P-CSCF has unless a spec says otherwise.
func (l Lab) setUp() pcscf.Config {
	if l.operator == nil {
		return pcscf.Default()
	}
	return l.operator.Policy
}

func (l Lab) ecscfs() int {
	if l.operator == nil {
		return plan.LabECSCFs
	}
	return l.operator.ECSCFs
}

// camp puts the UE in one of the lab's networks, or in what the plan has for it.
func (l *Lab) camp(network ims.PLMN) {
	if l.UE.Radio.PLMN = network; l.asPlanned {
		names := l.operator.Names()
		l.UE.Radio.PLMN, l.UE.Radio.Cell = names.PLMN(network), names.Cell(network, ue.Default().Radio.Cell)
		l.PCRF.PLMN, l.PCRF.Cell = l.UE.Radio.PLMN, l.UE.Radio.Cell
	}
}

func (l *Lab) allUEs() []*ue.Config { return []*ue.Config{&l.UE, &l.UE2, &l.UE3} }

func (l *Lab) callees() []*psap.Config {
	return []*psap.Config{&l.PSAP, &l.PSAP2, &l.PSAP3, &l.VisitedPSAP, &l.SCSCF.Callee}
}

// rename puts the plan's networks, cards, cells and codecs in the place of the lab's.
func (l *Lab) rename(names plan.Names) {
	codecs := l.codecs()
	for _, c := range l.allUEs() {
		c.SIM.IMSI, c.SIM.MNCDigits = names.IMSI(c.SIM.IMSI, c.SIM.MNCDigits)
		c.Radio.PLMN, c.Radio.Cell = names.PLMN(c.Radio.PLMN), names.Cell(c.Radio.PLMN, c.Radio.Cell)
		c.Radio.EquivalentHomes = mapped(c.Radio.EquivalentHomes, func(home string) string { return string(names.PLMN(ims.PLMN(home))) })
		if codecs != nil {
			c.Codecs = codecs
		}
	}
	for _, callee := range l.callees() {
		if codecs != nil {
			callee.Codecs = codecs
		}
	}
	l.PCSCF.PLMN, l.VisitedPCSCF.PLMN = names.PLMN(l.PCSCF.PLMN), names.PLMN(l.VisitedPCSCF.PLMN)
	l.PCRF = names.PCRF(l.PCRF)
	l.PCSCF.UnservedCells = mapped(l.PCSCF.UnservedCells, names.CellPrefix)
	l.SCSCF.Identities = mapped(l.SCSCF.Identities, names.Text)
	l.ECSCF.Routes = slices.Clone(l.ECSCF.Routes)
	for i, route := range l.ECSCF.Routes {
		l.ECSCF.Routes[i].Cell = names.CellPrefix(route.Cell)
	}
}

// replaceCardKeys is for a UE whose settings give the very key that the plan has for its card.
func (l *Lab) replaceCardKeys(key string) {
	for _, c := range l.allUEs() {
		planned := l.operator.Operator().Subscribers[c.SIM.IMSI].Keys.K
		if l.SCSCF.Key == aka.LabKey && planned != aka.LabKey && strings.EqualFold(c.SIM.Key, planned) {
			c.SIM.Key = key
		}
	}
}

// codecs returns the plan's, or nil if it has none or the spec chooses its own.
func (l *Lab) codecs() []string {
	if slices.ContainsFunc(l.allUEs(), func(c *ue.Config) bool { return c.Handset || !slices.Equal(c.Codecs, ue.Default().Codecs) }) ||
		slices.ContainsFunc(l.callees(), func(c *psap.Config) bool { return !slices.Equal(c.Codecs, psap.Default().Codecs) }) {
		return nil
	}
	return l.operator.Codecs
}

func mapped(texts []string, change func(string) string) []string {
	texts = slices.Clone(texts)
	for i, text := range texts {
		texts[i] = change(text)
	}
	return texts
}

// wording is how one spec's lab values become those of the operator's plan.
type wording struct {
	names   plan.Names
	numbers *plan.Numbers
	// codecs are the plan's, if the nodes have them.
	codecs []string
	// ues are as the spec wrote them.
	ues map[flow.Node]ue.Config
	// assumed is the policy for which the spec's flow is written.
	assumed pcscf.Config
	// otherAction is set once the plan's action has changed a 380.
	otherAction bool
	// lastOnly is set once the plan's one E-CSCF has taken the part of the spec's second.
	lastOnly bool
}

// newPlannedLab returns a spec's lab on the operator's plan. The wording is nil for a spec in the operator's own values.
func newPlannedLab(operator *plan.Plan, options []Option) (Lab, *wording) {
	// The choices begin empty, to tell a spec that asks for the lab's from one that does not care.
	begin := func(l *Lab) {
		l.operator, l.PCSCF.Local, l.PCSCF.Anonymous, l.PCSCF.Action, l.PCSCF.Support = operator, "", "", "", ""
	}
	l := NewLab(append([]Option{begin}, options...)...)
	if l.operator = operator; l.asPlanned {
		l.replaceCardKeys(aka.LabKey) // which stands for each card's own
		return l, nil
	}
	l.keepPCRFQuiet()
	w := &wording{names: operator.Names(), ues: l.ues(), codecs: l.codecs()}
	w.names.KeepIdentities = !slices.Equal(l.SCSCF.Identities, scscf.Default().Identities)
	switch {
	case l.PCSCF.Partners == nil && operator.States("visited"):
		w.names.Partner = operator.Visited
	case l.PCSCF.Partners != nil && operator.Visited.MCC() == operator.Policy.PLMN.MCC():
		w.names.Visited = ims.VisitedPLMN // a partner's list is that of another country
	}
	numbers, list, partners := w.names.Numbers(l.PCSCF)
	l.rename(w.names)
	l.replaceCardKeys(strings.Repeat("5a", 16)) // the spec means a wrong key
	w.numbers, l.PCSCF.Numbers, l.PCSCF.Partners = numbers, list, partners
	for _, route := range l.ECSCF.Routes {
		if route.Service != ims.SOS {
			numbers.Name(route.Service)
		}
	}
	for _, c := range l.allUEs() {
		if c.SIM.State != ue.Absent {
			c.SIM.Numbers, c.Radio.Numbers = numbers.OnUE(c.SIM.Numbers), numbers.OnUE(c.Radio.Numbers)
		}
	}
	if l.PCSCF.Reason == pcscf.Default().Reason {
		l.PCSCF.Reason = operator.Policy.Reason
	}
	w.assumed = filled(l.PCSCF, pcscf.Default())
	regEvent := l.PCSCF.RegEvent
	l.PCSCF = filled(l.PCSCF, operator.Policy)
	l.PCSCF.RegEvent = regEvent
	return l, w
}

// filled gives each setting that is empty its value in another policy.
func filled(c, from pcscf.Config) pcscf.Config {
	for field, value := range reflect.ValueOf(&c).Elem().Fields() {
		if value.IsZero() {
			value.Set(reflect.ValueOf(from).FieldByIndex(field.Index))
		}
	}
	return c
}
