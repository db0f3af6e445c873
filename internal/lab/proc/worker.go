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

// WorkerProcess is a child with nodes of its own, which reads and writes
// lines of JSON. A write fails only if it is gone, which the next read shows.
type WorkerProcess struct {
	*json.Encoder
	*json.Decoder

	cmd     *exec.Cmd
	process *Process
	unhook  func() bool
}

// StartWorker starts a worker. The end of ctx closes its input, which stops it early.
func StartWorker(ctx context.Context, job Job) (*WorkerProcess, error) {
	cmd, err := Child("", job)
	if err != nil {
		return nil, err
	}
	p, err := Start(cmd)
	if err != nil {
		return nil, fmt.Errorf("starting a worker: %w", err)
	}
	unhook := context.AfterFunc(ctx, func() { p.In.Close() })
	return &WorkerProcess{json.NewEncoder(p.In), json.NewDecoder(p.Out), cmd, p, unhook}, nil
}

// Failed adds the worker's log to an error in reading from it.
func (w *WorkerProcess) Failed(err error) error {
	return fmt.Errorf("a worker failed: %w%s", err, w.process.Log.Tail())
}

// Stop ends the worker, and reports one that did not end well.
func (w *WorkerProcess) Stop() error {
	w.unhook()
	go func() { _, _ = io.Copy(io.Discard, w.process.Out) }()
	if w.process.Stop(cleanUpTime); !w.cmd.ProcessState.Success() {
		return fmt.Errorf("a worker failed%s", w.process.Log.Tail())
	}
	return nil
}
