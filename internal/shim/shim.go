// Package shim stands on every link of another P-CSCF, so that the lab sees
// only the shim. It can make the whole work back to back, as an SBC does, or
// plant one mutation in what the P-CSCF sends.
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
}

// Run serves at the address in the contract's variables until ctx or the inner P-CSCF ends.
func Run(ctx context.Context, c Config) error {
	switch {
	case len(c.Command) == 0:
		return errors.New("no command starts the inner P-CSCF")
	case len(c.Habits) > 0 && !c.BackToBack:
		return errors.New("only a back-to-back P-CSCF has habits")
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
	r.stack(c.stages(newSBC(listen, time.Duration(t1)*time.Millisecond, r.after)))
	env, err := r.open()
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

// stages lists what a message passes, from the lab inwards.
func (c Config) stages(s *sbc) []stage {
	if !c.BackToBack {
		return nil
	}
	return s.stages(c.Habits)
}

// open listens, and returns the contract's addresses as the inner P-CSCF is to see them.
func (r *relay) open() (env []string, err error) {
	r.turn.Lock()
	defer r.turn.Unlock()
	env = []string{"SOSBED_LISTEN=" + r.inner.String()}
	for _, variable := range []string{"SOSBED_SCSCF", "SOSBED_ECSCF"} {
		var inside []string
		for text := range strings.SplitSeq(os.Getenv(variable), ",") {
			addr, err := netip.ParseAddrPort(text)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", variable, err)
			}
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
