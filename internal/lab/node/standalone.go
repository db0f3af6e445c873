package node

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Standalone places a node that runs outside any testbed.
// Each address is host:port. An empty one is the default on loopback, so that
// nodes started with no options find each other.
type Standalone struct {
	Role   control.Role
	Listen string
	// Advertise and RTP are the addresses at which a UE reaches a P-CSCF's
	// SIP and a callee's audio, if those are forwarded ports.
	Advertise, RTP string
	// Peers are addresses by node name; those of "ecscf" are joined by commas.
	Peers     map[string]string
	Transport flow.Transport
	T1        time.Duration
	ServerTLS ServerTLS
	ClientTLS ClientTLS
	// Base, if set, stands for the role's default settings.
	Base     Config
	Operator stack.Operator
	// Config is the path of the role's settings, as YAML or JSON.
	Config string
	// Actions are carried out in order, each once the node has finished the one before.
	Actions []control.Action
}

// Run runs the node until the context ends. It keeps no trace.
func (o Standalone) Run(ctx context.Context) error {
	role, known := roles[o.Role]
	if !known {
		return fmt.Errorf("unknown role %q: it is one of %s", o.Role, strings.Join(Roles(), ", "))
	}
	start := control.Start{Role: o.Role}
	var err error
	if start.Config, err = role.load(o.Base, o.Config); err != nil {
		return err
	}
	if start.Env, err = o.env(); err != nil {
		return err
	}
	changed := wire.NewSignal()
	running, err := Start(start, changed.Raise)
	if err != nil {
		return err
	}
	defer running.Stop()
	slog.Info("listening", "address", start.Env.Listen)
	if addr := start.Env.TLS.Listen; addr.IsValid() {
		slog.Info("listening for TLS", "address", addr)
	}
	for _, action := range o.Actions {
		if err := running.Do(action); err != nil {
			return err
		}
		for running.Stack.IsBusy() {
			select {
			case <-changed:
			case <-ctx.Done():
				return nil
			}
		}
	}
	<-ctx.Done()
	return nil
}

func (o Standalone) env() (stack.Env, error) {
	env := stack.Env{Name: flow.Node(o.Role), Transport: o.Transport, T1: o.T1, Operator: o.Operator, Directory: wire.Directory{}}
	// The transaction must outlive the wait, to deal with an answer that comes late.
	env.Silence = min(stack.DefaultSilence, 32*o.T1)
	if err := setting.CheckChoices(env); err != nil && o.Transport != flow.TLS {
		return env, err
	}
	own, _, _ := strings.Cut(roles[o.Role].addresses, ",")
	listen, err := resolve(cmp.Or(o.Listen, own))
	if err != nil {
		return env, fmt.Errorf("the address to listen on: %w", err)
	}
	env.Listen = listen[0]
	if env.Advertise, err = o.forwarded(o.Advertise, control.PCSCF); err != nil {
		return env, fmt.Errorf("the address to advertise: %w", err)
	}
	if env.RTP, err = o.forwarded(o.RTP, control.PSAP, control.SCSCF); err != nil {
		return env, fmt.Errorf("the address for RTP: %w", err)
	}
	peers := map[string]string{}
	for name, role := range roles {
		if name != control.UE {
			peers[string(name)] = role.addresses
		}
	}
	maps.Copy(peers, o.Peers)
	for name, list := range peers {
		if env.Directory[flow.Node(name)], err = resolve(cmp.Or(list, roles[control.Role(name)].addresses)); err != nil {
			return env, fmt.Errorf("the address of %s: %w", name, err)
		}
	}
	env.ECSCFs = env.Directory["ecscf"]
	err = o.setUpTLS(&env)
	return env, err
}

// forwarded resolves an optional address that only some roles have.
func (o Standalone) forwarded(text string, roles ...control.Role) (netip.AddrPort, error) {
	if text == "" {
		return netip.AddrPort{}, nil
	}
	if !slices.Contains(roles, o.Role) {
		return netip.AddrPort{}, fmt.Errorf("it is for %s, not for %s", strings.Join(setting.Names(roles...), " and "), o.Role)
	}
	addrs, err := resolve(text)
	if err != nil {
		return netip.AddrPort{}, err
	}
	return addrs[0], nil
}

// resolve looks up the hosts that the operator has named. No other name ever is.
func resolve(list string) (addrs []netip.AddrPort, err error) {
	for text := range strings.SplitSeq(list, ",") {
		udp, err := net.ResolveUDPAddr("udp", strings.TrimSpace(text))
		if err != nil {
			return nil, err
		}
		addr := netip.AddrPortFrom(udp.AddrPort().Addr().Unmap(), udp.AddrPort().Port())
		if !addr.Addr().IsValid() || addr.Addr().IsUnspecified() || addr.Port() == 0 {
			return nil, fmt.Errorf("%q must name one host and one port, because it stands in SIP headers", text)
		}
		addrs = append(addrs, addr)
	}
	return addrs, nil
}
