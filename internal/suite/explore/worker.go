package explore

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
)

// trial is a line that a worker reads, after one with the settings.
type trial struct {
	Scenario scenario.Scenario `json:"scenario"`
	// Limit, if set, is when to give the scenario up.
	Limit time.Duration `json:"limit"`
}

// outcome is a worker's answer to a trial. Only a bad one has evidence.
type outcome struct {
	results.Outcome
	// Unfinished says that a step could not be taken or the flow did not end. Message says why.
	Unfinished bool `json:"unfinished"`
}

// BecomeWorker does a worker's job and exits, if the process was started as one.
func BecomeWorker() {
	proc.BecomeServer(proc.Explorer, func(trials io.Reader) error { return work(trials, os.Stdout) })
}

func work(in io.Reader, out io.Writer) error {
	decoder, encoder := json.NewDecoder(in), json.NewEncoder(out)
	var settings testbed.Settings
	if err := decoder.Decode(&settings); err != nil {
		return err
	}
	if err := testbed.Configure(settings); err != nil {
		return err
	}
	// The end of the input also ends a scenario that is under way.
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	trials := make(chan trial)
	go func() {
		defer close(trials)
		defer cancel()
		for t := (trial{}); decoder.Decode(&t) == nil; t = (trial{}) {
			trials <- t
		}
	}()
	for t := range trials {
		_ = encoder.Encode(t.run(ctx)) // it fails only if the parent is gone, which the reader sees
	}
	return testbed.Shutdown()
}

// run leaves the verdict to the monitors. The testbed's own would also object
// to a fault that never fired, which a generator cannot foresee.
func (t trial) run(ctx context.Context) outcome {
	if t.Limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, t.Limit)
		defer cancel()
	}
	began, finished := time.Now(), false
	var stepErr error
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		if stepErr = t.Scenario.Drive(ctx, bed); stepErr == nil {
			bed.Trace(ctx)
			finished = true
		}
	}, t.Scenario.Option())
	err = errors.Join(stepErr, err)

	o := outcome{Outcome: results.Outcome{
		Status: results.Failed, Seconds: time.Since(began).Seconds(), Trace: result.Trace, Logs: result.Logs,
		Findings: slices.DeleteFunc(result.Findings, func(f rules.Finding) bool { return f.Severity != rules.Violation }),
	}}
	switch unsupported, isUnsupported := errors.AsType[*testbed.UnsupportedError](err); {
	case ctx.Err() != nil:
		o.Outcome = results.Outcome{Status: results.Skipped}
	case isUnsupported:
		o.Outcome = results.Outcome{Status: results.Unsupported, Message: unsupported.Reason}
	case errors.Is(err, testbed.ErrBroken):
		o.Status, o.Message = results.Error, err.Error()
	case !finished:
		o.Unfinished, o.Message = true, err.Error()
	case len(o.Findings) == 0:
		o.Outcome = results.Outcome{Status: results.Passed, Seconds: o.Seconds}
	}
	return o
}

// worker is the parent's end of a worker process.
type worker struct{ *proc.WorkerProcess }

func (w worker) run(s scenario.Scenario, limit time.Duration) (o outcome, err error) {
	_ = w.Encode(trial{s, limit})
	if err := w.Decode(&o); err != nil {
		return o, w.Failed(err)
	}
	return o, nil
}
