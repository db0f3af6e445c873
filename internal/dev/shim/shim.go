// Package shim stands on every link of another P-CSCF, so that the lab sees
// only the shim. It can make the whole work back to back, as an SBC does, or
// plant mutants in what the P-CSCF sends.
//
// It is a tool for testing sosbed, and forgets no call until it ends. It needs
// Linux, where every address in 127.0.0.0/8 is on loopback.
package shim

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// Config says what the shim does. With only a Command it changes nothing.
type Config struct {
	// Command starts the inner P-CSCF, which keeps to the contract too.
	Command []string
	// BackToBack gives each side its own identifiers.
	BackToBack bool
	// Habits need BackToBack.
	Habits []Habit
	// Mutations, if set, says which mutants to apply.
	Mutations Folder
}

// Run serves at the address in the contract's variables until ctx or the inner P-CSCF ends.
func Run(ctx context.Context, c Config) error {
	switch {
	case len(c.Command) == 0:
		return errors.New("no command starts the inner P-CSCF")
	case len(c.Habits) > 0 && !c.BackToBack:
		return errors.New("only a back-to-back P-CSCF has habits")
	case c.Mutations != "" && c.BackToBack:
		return errors.New("mutants need a P-CSCF that keeps Call-IDs, so not one that works back to back")
	}
	listen, err := netip.ParseAddrPort(os.Getenv("SOSBED_LISTEN"))
	if err != nil {
		return fmt.Errorf("SOSBED_LISTEN: %w", err)
	}
	t1, err := strconv.Atoi(os.Getenv("SOSBED_T1_MS"))
	if err != nil {
		return fmt.Errorf("SOSBED_T1_MS: %w", err)
	}
	r := newRelay(listen)
	scscf, err := addressesIn("SOSBED_SCSCF")
	if err != nil {
		return err
	}
	ecscfs, err := addressesIn("SOSBED_ECSCF")
	if err != nil {
		return err
	}
	var stages []stage
	if c.BackToBack {
		stages = newSBC(listen, time.Duration(t1)*time.Millisecond, r.after).stages(c.Habits)
	}
	if c.Mutations != "" {
		k := &kinds{scscf: scscf[0], ecscfs: ecscfs, policy: os.Getenv("SOSBED_POLICY") != "", calls: map[string]*call{}}
		stages = []stage{newMutator(c.Mutations, k)}
	}
	r.stack(stages)
	env, err := r.open(map[string][]netip.AddrPort{"SOSBED_SCSCF": scscf, "SOSBED_ECSCF": ecscfs})
	if err != nil {
		return err
	}

	inner := exec.CommandContext(ctx, c.Command[0], c.Command[1:]...)
	inner.Env, inner.Stdout, inner.Stderr = append(os.Environ(), env...), os.Stdout, os.Stderr
	inner.Cancel, inner.WaitDelay = func() error { return inner.Process.Signal(syscall.SIGTERM) }, time.Second
	err = inner.Run()
	select {
	case <-ctx.Done():
		return nil
	default:
		return errors.Join(errors.New("the inner P-CSCF ended"), err)
	}
}

func addressesIn(variable string) (addresses []netip.AddrPort, err error) {
	for text := range strings.SplitSeq(os.Getenv(variable), ",") {
		addr, err := netip.ParseAddrPort(text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", variable, err)
		}
		addresses = append(addresses, addr)
	}
	return addresses, nil
}

// open listens, and returns the contract's variables as the inner P-CSCF is to see them.
func (r *relay) open(core map[string][]netip.AddrPort) (env []string, err error) {
	r.turn.Lock()
	defer r.turn.Unlock()
	env = []string{"SOSBED_LISTEN=" + r.inner.String()}
	for variable, addresses := range core {
		var inside []string
		for _, addr := range addresses {
			p, err := r.peerAt(addr)
			if err != nil {
				return nil, err
			}
			p.lasting, inside = true, append(inside, p.inside.String())
		}
		env = append(env, variable+"="+strings.Join(inside, ","))
	}
	return env, r.listen()
}
