package testbed

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/nodes/pcscf"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// setUpLab applies the spec's options, on the operator's plan if there is one.
func (b *Bed) setUpLab() {
	if b.pool.Plan == nil {
		b.lab = NewLab(b.options...)
		return
	}
	if b.lab, b.wording = newPlannedLab(b.pool.Plan, b.options); b.wording == nil {
		b.keepPlannedLists()
		return
	}
	b.assumed = &b.wording.assumed
	if slices.Contains(b.labels, "pcscf.failover") && !b.standsIn(pool.ECSCF2) {
		b.needECSCF(pool.ECSCF2)
	}
}

// lacking ends the spec as unsupported if the plan has no like value for it.
func (b *Bed) lacking(err error) {
	if err != nil {
		b.check(unsupported("%v", err))
	}
}

// plannedAction returns an action with the plan's values in the place of the lab's.
func (b *Bed) plannedAction(node flow.Node, a control.Action) control.Action {
	w := b.wording
	switch {
	case w == nil:
	case a.Verb == control.Dial:
		var err error
		a.Text, a.Undetected, err = w.numbers.Dial(a.Text, w.ues[node], b.lab.ues()[node])
		b.lacking(err)
	case a.Verb == control.SendBytes: // only the first line, since the spec has counted the bytes after it
		b.lacking(w.numbers.Request(a.Text))
		first, _, _ := strings.Cut(a.Text, "\n")
		a.Text = b.plannedText(first) + a.Text[len(first):]
	case a.Verb == control.Send:
		b.lacking(w.numbers.Request(a.Text))
		a.Text = b.plannedText(a.Text)
	case a.Verb == control.SendInDialog:
		a.Text = b.plannedText(a.Text)
	}
	return a
}

func (b *Bed) plannedText(text string) string {
	if strings.Contains(text, "{ecscf2}") {
		b.needECSCF(pool.ECSCF2)
	}
	if b.wording == nil {
		return text
	}
	// Specs offer GSM as a codec that nobody has.
	if sipmsg.HasFold(b.wording.codecs, "GSM") {
		text = strings.ReplaceAll(text, "{sdp GSM}", "{sdp LPC}")
	}
	return b.wording.names.Text(b.wording.numbers.Text(text))
}

var (
	actionPin  = regexp.MustCompile(`no xml\.action|xml\.action: emergency-registration`)
	actionPins = map[pcscf.Action]string{pcscf.Always: "xml.action: emergency-registration", pcscf.Never: "no xml.action"}
)

// plannedFlow returns a flow as it is on the plan. Whole is false for lines that are only looked for.
func (b *Bed) plannedFlow(notation string, whole bool) string {
	w, count := b.wording, b.lab.ecscfs()
	switch {
	case !whole, count == plan.LabECSCFs:
	case w != nil && w.lastOnly && !plan.ChoosesFirstResponse(notation):
		notation = plan.WithOneECSCF(notation)
	case count == 1 && !b.ended && plan.NeedsSecondECSCF(notation):
		b.needECSCF(pool.ECSCF2)
	case count > 1 && w != nil:
		notation = plan.WithMoreECSCFs(notation, count)
	}
	if w == nil {
		return notation
	}
	if w.otherAction {
		notation = actionPin.ReplaceAllString(notation, actionPins[b.lab.PCSCF.Action])
	}
	if w.codecs != nil {
		notation = strings.ReplaceAll(notation, "sdp ~ PCMA", "sdp ~ "+w.codecs[0])
	}
	return w.names.Text(w.numbers.Flow(notation))
}

// needECSCF ends the spec as unsupported if the node is an E-CSCF that the plan lacks.
func (b *Bed) needECSCF(name flow.Node) {
	if count := b.lab.ecscfs(); b.lab.HasPlan() && slices.Index(pool.ECSCFs[:], name) >= count {
		b.check(unsupported("it needs %s, and the plan has ecscfs: %d", name, count))
	}
}

// standsIn reports whether the plan's one E-CSCF is to take the part of the node. It does in a
// spec about all having failed, where the rule is the same for one.
func (b *Bed) standsIn(name flow.Node) bool {
	return name == pool.ECSCF2 && b.wording != nil && b.lab.ecscfs() == 1 &&
		(slices.Contains(b.labels, "pcscf.exhausted") || slices.Contains(b.labels, "pcscf.exhausted-urn"))
}

// skipFirstECSCF withdraws the faults that the spec has just armed at ecscf1.
func (b *Bed) skipFirstECSCF() {
	b.wording.lastOnly = true
	b.check(b.session.Disarm(context.Background(), pool.ECSCF1))
	for len(b.faults) > 0 && b.faults[len(b.faults)-1].To == pool.ECSCF1 {
		b.faults = b.faults[:len(b.faults)-1]
	}
}

// plannedFaults returns a fault as it is on the plan, followed by its like at each E-CSCF
// after the second. Those need not fire: a spec's ecscf2 stands for all that are left.
func (b *Bed) plannedFaults(f Fault) []Fault {
	if b.standsIn(f.To) {
		if f.To = pool.ECSCF1; !b.wording.lastOnly {
			b.skipFirstECSCF()
		}
	}
	if b.wording != nil && f.To == pool.ECSCF1 && f.causesFailover() && !b.standsIn(pool.ECSCF2) {
		b.needECSCF(pool.ECSCF2)
	}
	f.Headers, f.Body = mapped(f.Headers, b.plannedText), b.plannedText(f.Body)
	faults := []Fault{f}
	if b.wording == nil || f.From != pool.ECSCF2 && f.To != pool.ECSCF2 {
		return faults
	}
	for _, further := range b.furtherECSCFs() {
		like := f
		if f.From == pool.ECSCF2 {
			like.From = further
		} else {
			like.To = further
		}
		faults = append(faults, like)
	}
	return faults
}

func (f Fault) causesFailover() bool {
	return f.Status/100 == 3 || f.Status == 480 || (f.Action == Silence || f.Action == Crash) && f.Message == string(sipmsg.Invite)
}

func (b *Bed) furtherECSCFs() []flow.Node {
	return pool.ECSCFs[plan.LabECSCFs:max(b.lab.ecscfs(), plan.LabECSCFs)]
}
