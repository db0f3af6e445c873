package pool

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	// probeInterval is the pause after a probe that was refused.
	probeInterval = 5 * time.Millisecond
	// unresponsive is how long a P-CSCF that was ready may leave probes unanswered.
	unresponsive = 5 * time.Second
)

var (
	errExited = errors.New("it exited")
	errHangs  = errors.New("the P-CSCF hangs")
)

// unready is a start that has failed. The next lab that needs the same start is
// told so at once, or the first spec would wait again after the first contact.
type unready struct {
	addr   netip.AddrPort
	policy []byte
	err    error
}

// unansweredError says that no probe was answered in time.
type unansweredError struct {
	addr   netip.AddrPort
	waited time.Duration
	closed bool // the last probe met a closed port
}

func (e *unansweredError) Error() string {
	return fmt.Sprintf("no answer to OPTIONS at %s for %v", e.addr, e.waited)
}

func (o *outside) probe(ctx context.Context, p *Pool, transport flow.Transport) error {
	_, err := p.sendProbe(ctx, control.Probe{To: o.addr, Transport: transport, Unanswered: p.Profile.IgnoresOptions})
	return err
}

// await probes until the P-CSCF answers or, if it answers no OPTIONS, until its port is open.
func (o *outside) await(ctx context.Context, p *Pool, maxWait time.Duration) error {
	for deadline := time.Now().Add(maxWait); ; {
		err := o.probe(ctx, p, p.Profile.Transports[0])
		if err == nil || errors.Is(err, ErrBroken) {
			return err
		}
		if time.Now().After(deadline) {
			return &unansweredError{o.addr, maxWait, err.Error() == control.ProbeRefused}
		}
		if err := o.pause(ctx, probeInterval); err != nil {
			return err
		}
	}
}

func (o *outside) pause(ctx context.Context, d time.Duration) error {
	select {
	case <-o.exited():
		return errExited
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}

// awaitReady waits for a P-CSCF to come up, and adds the likely remedy if it does not.
func (o *outside) awaitReady(ctx context.Context, p *Pool) error {
	err := o.await(ctx, p, p.Profile.Ready)
	unanswered, is := errors.AsType[*unansweredError](err)
	if !is {
		return err
	}
	tried, other := p.Profile.Transports[0], flow.TCP
	if tried == flow.TCP {
		other = flow.UDP
	}
	over := strings.ToUpper(string(tried))
	switch {
	case o.probe(ctx, p, other) == nil:
		return fmt.Errorf(`%w over %s, but it listens on %s: write "transports: [%s]" in the profile`, err, over, strings.ToUpper(string(other)), other)
	case unanswered.closed && o.process == nil:
		return fmt.Errorf(`%w: nothing listens on that %s port. Start the P-CSCF, or correct "address" in the profile`, err, over)
	case unanswered.closed:
		return fmt.Errorf(`%w: nothing listens on that %s port. It must listen on $SOSBED_LISTEN; if it is slow to start, raise "ready" in the profile`, err, over)
	case p.Profile.IgnoresOptions:
		return fmt.Errorf("%w: its %s port cannot be reached. Check the address and the firewall", err, over)
	}
	return fmt.Errorf(`%w over %s. If it never answers OPTIONS, write "ignores_options: true" in the profile. `+
		"If it should, check the firewall, and that it answers from that address and port", err, over)
}

// sendProbe has a node of ours send it, because nothing else is on the containers'
// network. It prefers the S-CSCF, whose address a P-CSCF has been told.
func (p *Pool) sendProbe(ctx context.Context, probe control.Probe) (control.Reply, error) {
	at := slotOf(SCSCF)
	for other := range dnsSlot {
		if p.members[at] == nil {
			at = other
		}
	}
	probe.From = p.address(at.name(), at, probe.To.Addr().Is6(), false).Addr()
	return p.members[at].ask(ctx, control.Command{Probe: &probe})
}

// answers returns once the P-CSCF has read what was sent to it, and reports one
// that has crashed or hangs. One that answers no OPTIONS is given its quiet time.
func (o *outside) answers(ctx context.Context, p *Pool) error {
	var err error
	if p.Profile.IgnoresOptions {
		err = o.pause(ctx, p.Profile.Quiet)
	} else {
		err = o.await(ctx, p, unresponsive)
	}
	switch {
	case errors.Is(err, errExited):
		return o.crashed(p)
	case err == nil, errors.Is(err, ErrBroken), ctx.Err() != nil:
		return err
	default:
		return p.blame(fmt.Errorf("%w: %w", errHangs, err))
	}
}
