package proc

import (
	"io"
	"os/exec"
	"strings"
	"sync"
	"time"
)

// NodeBinaryVariable names a program to run as the nodes, in place of this one.
const NodeBinaryVariable = "SOSBED_NODE_BINARY"

// NodeEnv is added to a node's environment. A data race in one must end it.
var NodeEnv = map[string]string{"GORACE": "halt_on_error=1 atexit_sleep_ms=0"}

// Process is a running process or container.
type Process struct {
	In  io.WriteCloser
	Out io.Reader
	Log *Log
	// Exited is closed once it has ended and its log is whole.
	Exited <-chan struct{}
	// Kill ends it at once, and returns when its address is free again.
	Kill func()
}

// Start starts a command with its standard error going to a log.
func Start(cmd *exec.Cmd) (*Process, error) {
	exited := make(chan struct{})
	out, outWriter := io.Pipe()
	p := &Process{Out: out, Log: &Log{}, Exited: exited}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = outWriter, p.Log, time.Second
	var err error
	if p.In, err = cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		if err := cmd.Wait(); err != nil {
			_, _ = io.WriteString(p.Log, err.Error()+"\n")
		}
		close(exited)
		outWriter.Close()
	}()
	p.Kill = func() {
		_ = cmd.Process.Kill() // it fails only if the process has ended
		out.Close()
		<-exited
	}
	return p, nil
}

// Stop closes the input, and kills the process if it has not ended in time.
func (p *Process) Stop(timeout time.Duration) {
	p.In.Close()
	select {
	case <-p.Exited:
	case <-time.After(timeout):
	}
	p.Kill()
}

// maxLog is how much of the end of a log is kept.
const maxLog = 64 << 10

// Log keeps the latest output of a process.
type Log struct {
	mu   sync.Mutex
	text []byte
}

func (l *Log) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.text = append(l.text, b...); len(l.text) > 2*maxLog {
		l.text = append(l.text[:0], l.text[len(l.text)-maxLog:]...)
	}
	return len(b), nil
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return string(l.text[max(0, len(l.text)-maxLog):])
}

// Reset forgets what has been written.
func (l *Log) Reset() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text = nil
}

// Tail returns the last lines, indented, to follow a message.
func (l *Log) Tail() string {
	lines := strings.Split(strings.TrimSpace(l.String()), "\n")
	if lines[0] == "" {
		return "; its log is empty"
	}
	return "; its log ends:\n  " + strings.Join(lines[max(0, len(lines)-20):], "\n  ")
}
