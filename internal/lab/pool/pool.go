// Package pool keeps the nodes of one worker running from spec to spec, and
// makes one trace of their journals.
package pool

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/docker"
	_ "github.com/sosbed/sosbed/internal/lab/roles" // the nodes are this program
	"github.com/sosbed/sosbed/internal/sip/pki"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Nodes are all that a lab can have. Package testbed fills it from its list of nodes.
var Nodes []flow.Node

// The nodes that an outside P-CSCF is told of, and the P-CSCF itself.
const (
	PCSCF  flow.Node = "pcscf"
	SCSCF  flow.Node = "scscf"
	ECSCF1 flow.Node = "ecscf1"
	ECSCF2 flow.Node = "ecscf2"
)

// ErrBroken marks a failure of the testbed or of the machine, as opposed to a
// verdict on what is under test.
var ErrBroken = errors.New("the testbed is broken")

// Broken marks an error with [ErrBroken], and leaves its text alone.
func Broken(err error) error { return broken{err} }

type broken struct{ error }

func (broken) Is(target error) bool { return target == ErrBroken }
func (b broken) Unwrap() error      { return b.error }

// Pool is a runtime and the nodes that have been started on it.
type Pool struct {
	Choice
	host    host
	needs   docker.Needs
	members map[slot]*member
	outside *outside
	unready *unready
	dns     *member
	dnsAddr netip.AddrPort

	uePorts uePorts

	authority   *pki.Authority
	tlsFailures map[netip.AddrPort]*TLSError
}

// Open prepares a runtime. Nodes start when a spec first needs them.
func Open(ctx context.Context, choice Choice) (*Pool, error) {
	if err := choice.Prepare(ctx); err != nil {
		return nil, broken{err}
	}
	return open(ctx, choice, docker.Needs{IPv6: choice.Prepared.IPv6, Host: choice.Profile != nil && len(choice.Profile.Command) > 0})
}

func open(ctx context.Context, choice Choice, needs docker.Needs) (*Pool, error) {
	h, err := choice.open(ctx, needs)
	if err != nil {
		return nil, broken{err}
	}
	return &Pool{
		Choice: choice, host: h, needs: needs, members: map[slot]*member{},
		uePorts: newUEPorts(), tlsFailures: map[netip.AddrPort]*TLSError{},
	}, nil
}

// Provide moves to a new network if the containers' present one lacks IPv6, or
// the host's address for guests, and the next lab needs it.
func (p *Pool) Provide(ctx context.Context, ipv6, guests bool) error {
	needs := docker.Needs{IPv6: p.needs.IPv6 || ipv6, Host: p.needs.Host || guests}
	if p.Runtime != Docker || needs == p.needs {
		return nil
	}
	return p.reopen(ctx, needs)
}

func (p *Pool) reopen(ctx context.Context, needs docker.Needs) error {
	next, err := open(ctx, p.Choice, needs)
	if err != nil {
		return err
	}
	err = p.Close()
	if *p = *next; err != nil {
		return broken{err}
	}
	return nil
}

// CheckIPv6 says why the nodes cannot use the IPv6 that was asked of [Pool.Provide], if they cannot.
func (p *Pool) CheckIPv6() error { return p.host.CheckIPv6() }

// Close ends every node and frees the runtime.
func (p *Pool) Close() error {
	var kills sync.WaitGroup
	for _, m := range p.members {
		kills.Go(m.process.Kill)
	}
	if p.dns != nil {
		kills.Go(p.dns.process.Kill)
	}
	kills.Go(p.stopOutside)
	kills.Wait()
	return p.host.Close()
}

// ensure starts those of the nodes whose slots are empty.
func (p *Pool) ensure(ctx context.Context, names, ipsec []flow.Node, slots map[flow.Node]slot) error {
	p.suitIPsec(ipsec, slots)
	started := make([]*member, len(names))
	starts, failed := errgroup.WithContext(ctx)
	if p.Runtime == Local {
		// Starting is pure computation. All at once on a starved machine, each
		// would spend its time to answer on waiting for the others.
		starts.SetLimit(1)
	}
	for i, name := range names {
		if p.members[slots[name]] == nil {
			starts.Go(func() (err error) {
				if failed.Err() != nil {
					return context.Cause(failed)
				}
				started[i], err = p.startMember(ctx, name, slots[name], slices.Contains(ipsec, name))
				return err
			})
		}
	}
	err := starts.Wait()
	for _, m := range started {
		if m != nil {
			p.members[m.slot] = m
		}
	}
	return err
}

func (p *Pool) startMember(ctx context.Context, name flow.Node, at slot, ipsec bool) (*member, error) {
	process, err := p.startProcess(ctx, at, ipsec)
	if err != nil {
		return nil, broken{fmt.Errorf("node %s cannot be started: %w", name, err)}
	}
	m := newMember(name, at, process)
	m.ipsec = ipsec
	if _, err := m.ask(ctx, control.Command{}); err != nil {
		process.Kill()
		return nil, fmt.Errorf("a node never got ready: %w", err)
	}
	return m, nil
}

func (p *Pool) discard(m *member) {
	m.process.Kill()
	delete(p.members, m.slot)
}

// address returns where a node listens, or is expected to if it is a guest.
func (p *Pool) address(name flow.Node, at slot, ipv6, guest bool) netip.AddrPort {
	if addr, given := p.boxAddress(name); given {
		return addr
	}
	if guest || name == PCSCF && p.Profile != nil && len(p.Profile.Command) > 0 {
		return p.host.HostAddress(int(at), ipv6)
	}
	return p.host.Address(int(at), ipv6)
}

// boxAddress returns the address that a lab box's profile gives to a node, if it does.
func (p *Pool) boxAddress(name flow.Node) (netip.AddrPort, bool) {
	if p.Profile == nil || !p.Profile.Address.IsValid() {
		return netip.AddrPort{}, false
	}
	given := map[flow.Node]netip.AddrPort{PCSCF: p.Profile.Address, SCSCF: p.Profile.Nodes.SCSCF}
	for i, addr := range p.Profile.Nodes.ECSCF {
		given[ECSCFs[i]] = addr
	}
	if addr := p.Profile.Nodes.PCRF; addr.IsValid() {
		given[flow.PCRF] = addr
	}
	addr, ok := given[name]
	return addr, ok
}
