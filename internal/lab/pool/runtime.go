package pool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"path/filepath"
	"runtime"

	"github.com/sosbed/sosbed/internal/lab/plan"

	"github.com/sosbed/sosbed/internal/lab/docker"
	"github.com/sosbed/sosbed/internal/lab/local"
	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/text/display"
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
	// DNSAddress is the slot's address for a name server, on port 53 if that can be had.
	DNSAddress(slot int) netip.AddrPort
	CheckIPv6() error
	StartNode(ctx context.Context, name flow.Node, slot int) (*proc.Process, error)
	Close() error
}

// Choice is a runtime that can be used, with the P-CSCF that is to run on it.
type Choice struct {
	Runtime Runtime
	// Why says why it was picked, if it was not asked for, or why the workers share no containers.
	Why     string
	Profile *profile.Profile // nil for our own P-CSCF
	// Plan is the operator's, with its keys, or nil for the lab plan.
	Plan *plan.Plan
	// PlanIsProfiles says that the profile names the plan, so that the P-CSCF is never told of it.
	PlanIsProfiles bool
	// Prepared is zero on the local runtime.
	Prepared Prepared
}

func (c Choice) String() string {
	text := map[Runtime]string{Docker: "docker, a container for each node", Local: "local, a process for each node"}[c.Runtime]
	if c.Prepared.Shared != nil {
		text = "docker, containers for the UEs, the P-CSCFs, each E-CSCF and the core"
	}
	if c.Why != "" {
		text += " (" + c.Why + ")"
	}
	return text
}

// Heading returns the first lines of a run's output.
func (c Choice) Heading() string {
	text := fmt.Sprintf("runtime: %s\n", display.Line(c.String()))
	if c.Runtime == Docker {
		text += fmt.Sprintf("engine:  %s\n", display.Line(c.Engine()))
	}
	return text + fmt.Sprintf("P-CSCF:  %s\n", c.PCSCF())
}

// Engine says which engine runs the containers, if there are any.
func (c Choice) Engine() string {
	if c.Runtime != Docker {
		return ""
	}
	return c.Prepared.Engine.String()
}

// Workers returns how many labs to run side by side, unless more than 0 are
// asked for. They overlap the waits for timers. Containers cost so much more
// to start than processes that workers with their own are fewer, and a lab box has only one.
func (c Choice) Workers(asked int) int {
	switch {
	case c.Profile != nil && c.Profile.Address.IsValid():
		return 1
	case asked > 0:
		return asked
	case c.Runtime == Docker && c.Prepared.Shared == nil:
		return min(runtime.NumCPU(), 4)
	case c.Profile != nil:
		return min(3*runtime.NumCPU(), 12) // half of its time goes to quiet times and timers
	}
	return min(2*runtime.NumCPU(), 8)
}

// PCSCF says which P-CSCF is under test.
func (c Choice) PCSCF() string {
	if c.Plan != nil {
		return c.nameOfPCSCF() + " on the plan " + filepath.Base(c.Plan.File)
	}
	return c.nameOfPCSCF()
}

func (c Choice) nameOfPCSCF() string {
	switch p := c.Profile; {
	case p == nil:
		return "built-in"
	case p.Image != "":
		return p.Name + " (image " + p.Image + ")"
	case p.Address.IsValid():
		return p.Name + " (at " + p.Address.String() + ")"
	default:
		return p.Name
	}
}

// Choose settles the runtime, and loads the P-CSCF's profile and the plan if there are any.
func Choose(ctx context.Context, asked Runtime, profilePath, planPath string, allowRemote bool) (Choice, error) {
	c := Choice{Runtime: cmp.Or(asked, Auto)}
	if c.Runtime != Auto && c.Runtime != Docker && c.Runtime != Local {
		return c, fmt.Errorf("unknown runtime %q: it is auto, docker or local", asked)
	}
	if err := c.load(profilePath, planPath); err != nil {
		return c, err
	}
	if c.Profile != nil {
		if err := c.suitProfile(allowRemote); err != nil {
			return c, fmt.Errorf("%s: %w", profilePath, err)
		}
	}
	if c.Runtime == Local {
		return c, nil
	}
	var err error
	if c.Prepared = adopted; c.Prepared.Engine.URL == "" {
		c.Prepared.Engine, err = docker.Find(ctx)
	}
	if err != nil && c.Runtime == Auto && ctx.Err() == nil {
		c.Runtime, c.Why = Local, err.Error()
		return c, nil
	}
	c.Runtime = Docker
	return c, err
}

// load lets the plan at planPath outrank the profile's.
func (c *Choice) load(profilePath, planPath string) (err error) {
	if planPath != "" {
		if c.Plan, err = plan.Load(planPath); err != nil {
			return err
		}
	}
	if profilePath != "" {
		if c.Profile, err = profile.LoadOn(profilePath, c.Plan); err != nil {
			return err
		}
		c.Plan, c.PlanIsProfiles = c.Profile.Plan, planPath == ""
	}
	if c.Plan == nil {
		return nil
	}
	return c.Plan.ReadKeys()
}

func (c *Choice) suitProfile(allowRemote bool) error {
	p := c.Profile
	for _, hosts := range p.Addresses {
		// The profile has refused each prefix that is wider than loopback.
		if !allowRemote && !hosts.Addr().IsLoopback() {
			return fmt.Errorf("addresses: %s is not on this machine's loopback and would be sent emergency calls; "+
				"make sure that it cannot reach a real answering point, then pass --allow-remote", hosts)
		}
	}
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

func (c Choice) open(ctx context.Context, needs docker.Needs) (host, error) {
	switch p := c.Prepared; {
	case p.Shared != nil && p.Shared.Needs == needs:
		h, err := docker.Join(p.Engine, p.Images.Node, *p.Shared)
		return sharedHost{h, p.Worker}, err
	case c.Runtime == Docker:
		return docker.Open(ctx, p.Engine, p.Images.Node, needs)
	case c.Profile != nil:
		return local.Open(c.Profile.Nodes.SCSCF.Addr())
	}
	return local.Open(netip.Addr{})
}
