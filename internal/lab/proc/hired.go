package proc

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"time"
)

// cleanUpTime is how long a worker may take to remove its nodes.
const cleanUpTime = time.Minute

// Hired is a worker: a child with nodes of its own, which reads and writes
// lines of JSON. A write fails only if it is gone, which the next read shows.
type Hired struct {
	*json.Encoder
	*json.Decoder

	cmd     *exec.Cmd
	process *Process
	unhook  func() bool
}

// Hire starts a worker. The end of ctx closes its input, which stops it early.
func Hire(ctx context.Context, job Job) (*Hired, error) {
	cmd, err := Child("", job)
	if err != nil {
		return nil, err
	}
	p, err := Start(cmd)
	if err != nil {
		return nil, fmt.Errorf("starting a worker: %w", err)
	}
	unhook := context.AfterFunc(ctx, func() { p.In.Close() })
	return &Hired{json.NewEncoder(p.In), json.NewDecoder(p.Out), cmd, p, unhook}, nil
}

// Failed adds the worker's log to an error in reading from it.
func (h *Hired) Failed(err error) error {
	return fmt.Errorf("a worker failed: %w%s", err, h.process.Log.Tail())
}

// Dismiss ends the worker, and reports one that did not end well.
func (h *Hired) Dismiss() error {
	h.unhook()
	go func() { _, _ = io.Copy(io.Discard, h.process.Out) }()
	if h.process.Stop(cleanUpTime); !h.cmd.ProcessState.Success() {
		return fmt.Errorf("a worker failed%s", h.process.Log.Tail())
	}
	return nil
}
