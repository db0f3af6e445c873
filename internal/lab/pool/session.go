package pool

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/sip/pki"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Plan is the lab of one spec.
type Plan struct {
	Nodes map[flow.Node]Part
	// Guests have an address, at which the spec runs a program of its own.
	Guests      []flow.Node
	Transport   flow.Transport
	IPv6        bool
	T1, Silence time.Duration
	// TLS is for the links of the UEs, and Certificate is what is to be wrong with that of pcscf.
	TLS         bool
	Certificate pki.Flaw
	// KillsECSCF1 says that the spec has the label [KillsECSCF1].
	KillsECSCF1 bool
	// IPsec are the nodes that need a raw socket.
	IPsec []flow.Node
	// Unregistered are the UEs that will not be registered at any time.
	Unregistered []flow.Node
	// Policy is the JSON for an outside P-CSCF; nil stands for the lab plan.
	Policy []byte
	// Noise are the methods whose transactions are background.
	Noise []string
	// Domains are the IMS domains that the settings name, for the lab's DNS.
	Domains []string
	// Operator and Reword are set under an operator's plan; see [flow.Lab].
	Operator stack.Operator
	Reword   func(notation string, whole bool) string
}

// access returns the transport of the UEs.
func (plan Plan) access() flow.Transport {
	if plan.TLS {
		return flow.TLS
	}
	return plan.Transport
}

// Part is a node's role and settings.
type Part struct {
	Role   control.Role
	Config json.RawMessage
}

// Session is the pool's nodes for the length of one spec. Only one goroutine may use it.
type Session struct {
	pool      *Pool
	plan      Plan
	epoch     string
	journal   *journal
	members   map[flow.Node]*member // by the names that the spec uses
	directory wire.Directory
	media     wire.Directory
	tls       map[flow.Node]stack.TLS
	dead      []flow.Node
	faults    map[flow.Node][]wire.Fault
	// unassigned are the E-CSCFs of which an outside P-CSCF has yet to show in what order it tries them.
	unassigned []flow.Node
	preamble   int // how many entries are background
	quietAt    int // the size of the journal when it was last found quiet
	actedAt    int // its size at the spec's last action
	view       view
	quiet      quietPeriod
	kept       map[int]bool // the entries that an outside P-CSCF is known not to pass on
}

// Begin starts each node of the plan afresh.
func (p *Pool) Begin(ctx context.Context, plan Plan) (*Session, error) {
	s := &Session{
		pool: p, plan: plan, epoch: stack.Token()[:6], journal: newJournal(), quietAt: -1, kept: map[int]bool{},
		members: map[flow.Node]*member{}, directory: wire.Directory{}, media: wire.Directory{}, faults: map[flow.Node][]wire.Fault{},
	}
	if p.Profile != nil && len(plan.ecscfs()) > 1 {
		s.unassigned = plan.ecscfs()
	}
	var ues, network []flow.Node
	slots, err := p.slots(plan)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(plan.Nodes)) {
		guest := slices.Contains(plan.Guests, name)
		s.directory[name] = []netip.AddrPort{p.address(name, slots[name], plan.IPv6, guest)}
		switch {
		case guest, name == PCSCF && p.Profile != nil:
		case plan.Nodes[name].Role == control.UE:
			ues = append(ues, name)
		default:
			network = append(network, name)
		}
	}
	if err := p.ensure(ctx, slices.Concat(ues, network), plan.IPsec, slots); err != nil {
		return nil, err
	}
	if err := p.ensureOutside(ctx, s); err != nil {
		return nil, err
	}
	if err := s.setUpTLS(ctx); err != nil {
		return nil, err
	}
	for _, name := range slices.Concat(ues, network) {
		m := p.members[slots[name]]
		s.members[name], m.name = m, name
		m.process.Log.Reset()
		m.journal.Store(s.journal)
	}
	if err := s.start(ctx, ues, network); err != nil {
		s.End()
		return nil, broken{err}
	}
	return s, nil
}

// start starts the UEs first: the others must know the ports that they find.
func (s *Session) start(ctx context.Context, ues, network []flow.Node) error {
	command := func(name flow.Node) control.Command {
		part := s.plan.Nodes[name]
		return control.Command{Start: &control.Start{Role: part.Role, Config: part.Config, Env: s.env(name)}}
	}
	for _, name := range ues {
		ports := &s.pool.uePorts.usual
		if box := s.pool.Profile; box != nil && box.Address.IsValid() && slices.Contains(s.plan.Unregistered, name) {
			ports = &s.pool.uePorts.unregistered
		}
		s.directory[name][0] = netip.AddrPortFrom(s.directory[name][0].Addr(), ports.next)
		replies, err := s.askAll(ctx, []flow.Node{name}, command)
		if err != nil {
			return err
		}
		s.directory[name], s.media[name] = replies[0].SIP, replies[0].Media
		ports.movePast(replies[0].SIP[len(replies[0].SIP)-1].Port())
	}
	if at := slices.Index(network, flow.PCRF); at >= 0 { // a P-CSCF connects to it as it starts
		network = slices.Delete(slices.Clone(network), at, at+1)
		if _, err := s.askAll(ctx, []flow.Node{flow.PCRF}, command); err != nil {
			return err
		}
	}
	replies, err := s.askAll(ctx, network, command)
	for i, reply := range replies {
		s.media[network[i]] = reply.Media
	}
	return err
}

func (s *Session) env(name flow.Node) stack.Env {
	lab := &wire.Lab{Epoch: s.epoch, Faults: s.faults[name], Gated: len(s.plan.Guests) == 0}
	if o := s.pool.outside; o != nil {
		lab.Outside, lab.OutsideHosts, lab.Past = PCSCF, s.outsideHosts(), o.past
	}
	if slices.Contains(s.unassigned, name) {
		lab.Unassigned, lab.Faults = true, nil
	}
	ecscfs := s.ecscfAddresses()
	if name == "vpcscf" {
		ecscfs = s.directory["vecscf"]
	}
	transport := s.plan.Transport
	if s.plan.Nodes[name].Role == control.UE {
		transport = s.plan.access()
	}
	return stack.Env{
		Name: name, Listen: s.directory[name][0], Transport: transport, TLS: s.tls[name], Directory: s.directory,
		ECSCFs: ecscfs, T1: s.t1(), Silence: s.plan.Silence, Operator: s.plan.Operator, Lab: lab,
	}
}

func (s *Session) askAll(ctx context.Context, names []flow.Node, command func(flow.Node) control.Command) ([]control.Reply, error) {
	replies, errs := make([]control.Reply, len(names)), make([]error, len(names))
	var asks sync.WaitGroup
	for i, name := range names {
		asks.Go(func() {
			replies[i], errs[i] = s.members[name].ask(ctx, command(name))
			if errs[i] != nil && !errors.Is(errs[i], ErrBroken) {
				errs[i] = fmt.Errorf("node %s: %w", name, errs[i])
			}
		})
	}
	asks.Wait()
	return replies, cmp.Or(errs...)
}

// Own returns the nodes that are ours, alive or killed.
func (s *Session) Own() []flow.Node { return slices.Sorted(maps.Keys(s.members)) }

// Dead returns the nodes that have been killed.
func (s *Session) Dead() []flow.Node { return s.dead }

func (s *Session) alive() []flow.Node {
	return slices.DeleteFunc(s.Own(), func(name flow.Node) bool { return slices.Contains(s.dead, name) })
}

// Address returns a node's first SIP address.
func (s *Session) Address(name flow.Node) netip.AddrPort { return s.directory[name][0] }

// Act has a node carry out an action.
func (s *Session) Act(ctx context.Context, name flow.Node, a control.Action) error {
	if slices.Contains(s.dead, name) {
		return fmt.Errorf("%s cannot %s: it has been killed", name, a.Verb)
	}
	s.actedAt, s.quiet = s.journal.snapshot().size, quietPeriod{}
	return s.do(ctx, name, a)
}

func (s *Session) do(ctx context.Context, name flow.Node, a control.Action) error {
	_, err := s.members[name].ask(ctx, control.Command{Action: &a})
	return err
}

// Release lets every held message go.
func (s *Session) Release(ctx context.Context) error {
	_, err := s.askAll(ctx, s.alive(), func(flow.Node) control.Command {
		return control.Command{Action: &control.Action{Verb: control.Release}}
	})
	return err
}

// Inject arms a fault at a node.
func (s *Session) Inject(ctx context.Context, name flow.Node, f wire.Fault) error {
	if f.Text {
		f.OtherPorts = s.rtpPortsBut(f.Peer)
	}
	s.faults[name] = append(s.faults[name], f)
	return s.update(ctx, name)
}

// Disarm removes the faults at a node.
func (s *Session) Disarm(ctx context.Context, name flow.Node) error {
	delete(s.faults, name)
	return s.update(ctx, name)
}

// Fired reports whether a fault has fired.
func (s *Session) Fired(id int) bool {
	for _, status := range s.journal.snapshot().status {
		if slices.Contains(status.Fired, id) {
			return true
		}
	}
	return false
}

func (s *Session) update(ctx context.Context, names ...flow.Node) error {
	names = slices.DeleteFunc(names, func(name flow.Node) bool { return !slices.Contains(s.alive(), name) })
	_, err := s.askAll(ctx, names, func(name flow.Node) control.Command { return control.Command{Update: new(s.env(name))} })
	return err
}

// Kill kills a node's process or container.
func (s *Session) Kill(ctx context.Context, name flow.Node) error {
	if slices.Contains(s.dead, name) {
		return nil
	}
	s.dead = append(s.dead, name)
	s.pool.discard(s.members[name])
	return s.keepNames(ctx, slices.Index(s.unassigned, name)+1)
}

// End stops the nodes, so that nothing of this spec reaches the next, and
// returns their logs.
func (s *Session) End() map[flow.Node]string {
	// One that floods must end before the UEs give up their ports, which
	// another run on this machine may take next.
	if o := s.pool.outside; o != nil && o.mustRestart && o.process != nil {
		o.process.Kill()
	}
	logs := map[flow.Node]string{}
	var stops sync.WaitGroup
	var mu sync.Mutex
	for _, name := range s.alive() {
		m := s.members[name]
		stops.Go(func() {
			if _, err := m.ask(context.Background(), control.Command{Stop: true}); err != nil {
				mu.Lock()
				defer mu.Unlock()
				s.pool.discard(m)
			}
			m.journal.Store(nil)
		})
	}
	stops.Wait()
	s.rememberExchanges()
	for name, m := range s.members {
		logs[name] = m.process.Log.String()
	}
	if o := s.pool.outside; o != nil && o.process != nil {
		logs[PCSCF] = o.process.Log.String()
		o.process.Log.Reset()
	}
	if m := s.pool.dns; m != nil && m.process.Log.String() != "" {
		logs[dnsName] = m.process.Log.String()
	}
	return logs
}
