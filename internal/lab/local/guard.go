package local

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/sosbed/sosbed/internal/lab/proc"
)

// gracePeriod is how long a command has between SIGTERM and SIGKILL.
const gracePeriod = time.Second

// optionalVariables are those of the P-CSCF contract whose absence has a meaning. A command must not inherit them.
var optionalVariables = []string{"SOSBED_POLICY", "SOSBED_PCRF", "SOSBED_TLS_LISTEN", "SOSBED_TLS_CERT", "SOSBED_TLS_KEY"}

func init() {
	proc.Become(proc.Guard, func(argv []string) error {
		// The guard itself ends well, so that the log has one exit status: the command's.
		if err := guard(argv); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
		return nil
	})
}

// StartCommand starts somebody else's program under a guard, which ends it and
// all that it has forked when the runner is done or dead. No shell is involved.
func StartCommand(argv []string, dir string, env map[string]string) (*proc.Process, error) {
	cmd, err := proc.Child("", proc.Guard, argv...)
	if err != nil {
		return nil, err
	}
	cmd.Dir, cmd.Env = dir, slices.DeleteFunc(cmd.Env, func(v string) bool {
		name, _, _ := strings.Cut(v, "=")
		return slices.Contains(optionalVariables, name)
	})
	for name, value := range env {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	p, err := proc.Start(cmd)
	if err != nil {
		return nil, err
	}
	// Killing the guard would orphan the command.
	guarded := *p
	guarded.Kill = func() { p.Stop(5 * gracePeriod) }
	return &guarded, nil
}

func guard(argv []string) error {
	adoptOrphans()
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		return err
	}
	defer killOrphans()
	// Signalling fails only when the group is gone, which is the aim.
	defer func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }()

	exited, released := make(chan struct{}), make(chan struct{})
	go func() {
		_ = cmd.Wait() // ProcessState tells how it ended
		close(exited)
	}()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		close(released)
	}()
	select {
	case <-exited:
		return fmt.Errorf("%s ended: %s", argv[0], cmd.ProcessState)
	case <-released:
	}
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM)
	select {
	case <-exited:
	case <-time.After(gracePeriod):
	}
	return nil
}
