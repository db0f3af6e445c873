package pool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"

	"github.com/sosbed/sosbed/internal/docker"
	"github.com/sosbed/sosbed/internal/local"
	"github.com/sosbed/sosbed/internal/proc"
	"github.com/sosbed/sosbed/internal/profile"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Runtime is where the nodes run.
type Runtime string

// The runtimes.
const (
	Auto   Runtime = "auto"
	Docker Runtime = "docker"
	Local  Runtime = "local"
)

// host is what the two runtimes have in common. Each node has a slot, and a
// slot has a fixed address.
type host interface {
	Address(slot int, ipv6 bool) netip.AddrPort
	// HostAddress is the slot's address for a process outside any container.
	HostAddress(slot int, ipv6 bool) netip.AddrPort
	HasIPv6() bool
	StartNode(ctx context.Context, name flow.Node, slot int) (*proc.Process, error)
	Close() error
}

// Choice is a runtime that can be used, with the P-CSCF that is to run on it.
type Choice struct {
	Runtime Runtime
	// Why says why it was picked, if it was not asked for.
	Why     string
	Profile *profile.Profile // nil for our own P-CSCF
}

func (c Choice) String() string {
	text := map[Runtime]string{Docker: "docker, a container for each node", Local: "local, a process for each node"}[c.Runtime]
	if c.Why != "" {
		text += " (" + c.Why + ")"
	}
	return text
}

// Choose settles the runtime, and loads the P-CSCF's profile if there is one.
func Choose(ctx context.Context, asked Runtime, profilePath string, allowRemote bool) (Choice, error) {
	c := Choice{Runtime: cmp.Or(asked, Auto)}
	if c.Runtime != Auto && c.Runtime != Docker && c.Runtime != Local {
		return c, fmt.Errorf("unknown runtime %q: it is auto, docker or local", asked)
	}
	if profilePath != "" {
		var err error
		if c.Profile, err = profile.Load(profilePath); err != nil {
			return c, err
		}
		if err := c.suitProfile(allowRemote); err != nil {
			return c, fmt.Errorf("%s: %w", profilePath, err)
		}
	}
	if c.Runtime == Local {
		return c, nil
	}
	err := docker.Ping(ctx)
	if err != nil && c.Runtime == Auto {
		c.Runtime, c.Why = Local, "no Docker engine answers"
		return c, nil
	}
	c.Runtime = Docker
	return c, err
}

func (c *Choice) suitProfile(allowRemote bool) error {
	p := c.Profile
	switch remote := p.Address.IsValid(); {
	case remote && !p.Address.Addr().IsLoopback() && !allowRemote:
		return fmt.Errorf("the P-CSCF at %s is not on this machine and would be sent emergency calls; "+
			"make sure that it cannot reach a real answering point, then pass --allow-remote", p.Address)
	case remote && c.Runtime == Docker:
		return errors.New("a P-CSCF at an address needs the local runtime: the containers' network has no way out")
	case remote, len(p.Command) > 0:
		if c.Runtime == Auto {
			c.Runtime, c.Why = Local, "the P-CSCF is not in a container"
		}
	case c.Runtime == Local:
		return errors.New("a P-CSCF in a container needs the docker runtime")
	default:
		c.Runtime = Docker
	}
	return nil
}

func (c Choice) open(ctx context.Context) (host, error) {
	if c.Runtime == Docker {
		return docker.Open(ctx)
	}
	if c.Profile != nil {
		return local.Open(c.Profile.Nodes.SCSCF.Addr())
	}
	return local.Open(netip.Addr{})
}
