// Package testbed starts the nodes of an IMS emergency call, drives them,
// injects faults and returns the trace of what crossed each link.
//
// A Ginkgo spec calls [Start]; other code calls [Run]. Either way every rule
// monitor judges the trace at the end, and a breach that was not declared with
// [Bed.ExpectFinding] is a failure.
package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/nodes/pcscf"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Bed is a running lab. A method that cannot do its work ends the spec, so
// none returns an error. Use it from the spec's own goroutine.
type Bed struct {
	UE    Phone
	PCSCF Node
	SCSCF Node
	PSAP  Callee
	PCRF  PCRF

	options  []Option
	lab      Lab
	pool     *pool.Pool
	session  *pool.Session
	faults   []Fault
	labels   []string // of the spec
	expected []rules.ID
	endedAt  int         // the length of the trace when the flow was last seen to end
	stuck    bool        // an outside P-CSCF has had its time, and the flow has not ended
	abort    func(error) // does not return

	// wording is set if the spec's lab values give way to those of an operator's plan.
	wording *wording
	// assumed is the policy for which the spec is written, if the plan's may differ.
	assumed *pcscf.Config
	ended   bool
}

func newBed(options []Option, abort func(error)) *Bed {
	b := &Bed{options: options, abort: abort}
	b.UE, b.PSAP = Phone{Node{b, "ue"}}, Callee{Node{b, "psap"}}
	b.PCSCF, b.SCSCF = Node{b, pool.PCSCF}, Node{b, pool.SCSCF}
	b.PCRF = PCRF{Node{b, flow.PCRF}}
	return b
}

func (b *Bed) check(err error) {
	if err != nil {
		if !errors.Is(err, ErrBroken) {
			err = cmp.Or(b.otherPolicy(), err)
		}
		b.stuck = b.stuck || errors.Is(err, pool.ErrStuck)
		b.abort(err)
	}
}

// begin starts the nodes and runs the preamble. Opened is told of a runtime's first use.
func (b *Bed) begin(ctx context.Context, labels []string, opened func(pool.Choice)) {
	b.labels = labels
	p, first, err := acquire(ctx)
	b.check(err)
	if b.pool = p; first {
		opened(p.Choice)
	}
	b.setUpLab()
	b.lab.claimRx(p.Profile)
	b.check(b.lab.Validate())
	b.check(b.lab.checkSupport(p, labels))
	b.check(b.lab.suitProtection(p.Profile, labels))
	b.check(b.lab.checkNetwork(ctx, p))
	b.check(b.lab.provideIPsec(ctx, p))
	if p.Profile != nil {
		b.lab.extendUETimers(p.Profile.T1)
	}
	plan, err := b.lab.forOutside(p.Profile).plan(p.Choice)
	b.check(err)
	if b.lab.Registered {
		b.check(plan.CheckRegistrar())
	}
	if b.lab.HasPlan() {
		plan.Reword = b.plannedFlow
	}
	plan.KillsECSCF1 = slices.Contains(labels, pool.KillsECSCF1)
	for name, config := range b.lab.ues() {
		if config.SIM.State != ue.Valid || slices.Contains(labels, pool.NeverRegisters) {
			plan.Unregistered = append(plan.Unregistered, name)
		}
	}
	b.session, err = p.Begin(ctx, plan)
	b.check(withTLSCause(err))
	b.awaitOwnLinks(ctx)
	if !b.lab.Registered {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(b.lab.ues())) {
		b.Node(name).act(ctx, control.Action{Verb: control.Register}, nil)
		// Not Find, which sees no REGISTER if that is noise.
		if !slices.ContainsFunc(b.session.Trace(), func(e flow.Entry) bool { return e.From == pool.PCSCF && e.To == name && e.Summary() == "200 REGISTER" }) {
			b.check(fmt.Errorf("%s could not register before the spec began", name))
		}
	}
	b.session.EndPreamble()
}

// Node returns a node of the lab by name.
func (b *Bed) Node(name flow.Node) Node {
	if b.standsIn(name) {
		return Node{b, name}
	}
	b.needECSCF(name)
	if nodes := b.lab.Nodes(); !slices.Contains(nodes, name) {
		if name == flow.PCRF {
			b.check(errNoPCRF)
		}
		b.check(fmt.Errorf("this lab has no node %q; the nearest is %s", name, setting.Nearest(name, nodes)))
	}
	return Node{b, name}
}

// ECSCF returns the E-CSCF that the P-CSCF tries first (1), second (2) and so on,
// whichever that turns out to be.
func (b *Bed) ECSCF(n int) Node { return b.Node(flow.Node(fmt.Sprint("ecscf", n))) }

// Phone returns ue, ue2 or ue3.
func (b *Bed) Phone(name flow.Node) Phone { return Phone{b.Node(name)} }

// Callee returns a PSAP, or scscf as the callee of ordinary calls.
func (b *Bed) Callee(name flow.Node) Callee { return Callee{b.Node(name)} }

// Trace waits for the flow to end and returns all of it.
func (b *Bed) Trace(ctx context.Context) flow.Trace {
	b.check(b.session.Finish(ctx))
	b.check(b.otherPolicy())
	trace := b.session.Trace()
	b.endedAt = len(trace)
	return trace
}

// Pace says how long an action waits. With none it waits for the flow to end.
type Pace struct {
	line  string
	waits bool
}

// NoWait returns as soon as the node has begun.
var NoWait = Pace{}

// Until returns once the action has led to a line of the flow notation, such
// as "pcscf -> ue : 180". It is how a spec acts in the middle of a flow.
func Until(line string) Pace { return Pace{line, true} }

func (b *Bed) paced(ctx context.Context, pace []Pace, action func() error) {
	if len(pace) == 0 {
		b.check(action())
		b.check(b.session.Settle(ctx))
		return
	}
	// A time and not a count: a busy node may yet report entries from before.
	var before time.Time
	if trace := b.session.Trace(); len(trace) > 0 {
		before = trace[len(trace)-1].Time
	}
	b.check(action())
	for _, p := range pace {
		if p != NoWait {
			b.await(ctx, p.line, before)
		}
	}
}

// Await waits until the trace holds a line of the flow notation. It may be
// there already, or be brought by the expiry of a registration.
func (b *Bed) Await(ctx context.Context, line string) { b.await(ctx, line, time.Time{}) }

var lineBreak = regexp.MustCompile(`\s*\n\s*`)

func (b *Bed) await(ctx context.Context, line string, after time.Time) {
	if b.lab.HasPlan() {
		line = b.plannedFlow(line, b.lab.ecscfs() == 1)
	}
	awaited, err := flow.Parse(line)
	b.check(err)
	b.check(awaited.Check(b.session.Lab()))
	found, err := b.session.Await(ctx, func(t flow.Trace) bool {
		return slices.ContainsFunc(awaited.Select(t), func(e flow.Entry) bool { return e.Time.After(after) })
	})
	b.check(err)
	if !found {
		b.endedAt = len(b.session.Trace())
		b.check(fmt.Errorf("the flow ended without %q", lineBreak.ReplaceAllString(strings.TrimSpace(line), ", ")))
	}
}

// Elapse lets time pass, for a spec that is about a lifetime.
func (b *Bed) Elapse(ctx context.Context, d time.Duration) { b.check(b.session.Pass(ctx, d)) }

// DenyResources has the modelled PCRF tell the P-CSCF that the calls being set
// up will get no bearer.
func (b *Bed) DenyResources(ctx context.Context, pace ...Pace) {
	b.NeedOwnPCSCF("be told by the modelled PCRF")
	b.PCSCF.act(ctx, control.Action{Verb: control.DenyResources}, pace)
}
