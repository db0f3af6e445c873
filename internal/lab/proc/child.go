// Package proc starts the processes that a run needs, and keeps their logs.
//
// Nodes and helpers are the running program itself, started again with a job
// in its environment. So a test binary that imports the testbed needs nothing
// else installed. Each ends when its standard input does, which no death of
// the parent can prevent.
package proc

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"
)

// Job is what a child is started for.
type Job string

// The jobs.
const (
	Node     Job = "node"
	Launcher Job = "launcher"
	Guard    Job = "guard"
	Sweeper  Job = "sweeper"
	Worker   Job = "worker"
	Explorer Job = "explorer"
)

// Variable holds the job of a child.
const Variable = "SOSBED_CHILD"

// Become does the job and exits, if this process was started for it.
func Become(job Job, do func(args []string) error) {
	if Job(os.Getenv(Variable)) != job {
		return
	}
	os.Unsetenv(Variable)
	// During init a goroutine is tied to the main thread, and each of its
	// wake-ups would cost two switches of thread.
	done := make(chan error)
	go func() { done <- do(os.Args[min(2, len(os.Args)):]) }()
	if err := <-done; err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	os.Exit(0)
}

// BecomeServer is [Become] for a job that takes its commands one at a time.
// More threads would only spin, and a blocking read would keep the one thread
// from its other work until the Go runtime noticed.
func BecomeServer(job Job, serve func(commands io.Reader) error) {
	Become(job, func([]string) error {
		runtime.GOMAXPROCS(1)
		if err := syscall.SetNonblock(syscall.Stdin, true); err != nil {
			return err
		}
		return serve(os.NewFile(uintptr(syscall.Stdin), "commands"))
	})
}

// Child returns the command for a job. An empty program is this one.
func Child(program string, job Job, args ...string) (*exec.Cmd, error) {
	if program == "" {
		var err error
		if program, err = os.Executable(); err != nil {
			return nil, err
		}
	}
	cmd := exec.Command(program, append([]string{string(job)}, args...)...)
	cmd.Env = append(os.Environ(), Variable+"="+string(job))
	// In a group of its own, it is spared Ctrl-C and ends when its parent says so.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return cmd, nil
}

// Alive reports whether a process of this machine is running.
func Alive(pid int) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)) // Linux only
	return !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) && !bytes.Contains(stat, []byte(") Z "))
}
