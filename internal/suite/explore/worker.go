package explore

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/suite/contact"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
)

// order is the first line that a worker reads.
type order struct {
	Settings testbed.Settings `json:"settings"`
	Prepared pool.Prepared    `json:"prepared"`
	// Contact is set for the worker that makes the first contact. Its first line is the report.
	Contact *contact.Setup `json:"contact,omitempty"`
}

// trial is each later line.
type trial struct {
	Scenario scenario.Scenario `json:"scenario"`
	// Limit, if set, is when to give the scenario up.
	Limit time.Duration `json:"limit"`
	// Unreachable are the nodes that it need not wait for.
	Unreachable []pool.Unreachable `json:"unreachable,omitempty"`
}

// outcome is a worker's answer to a trial.
type outcome struct {
	results.Outcome
	// Unfinished says that a step could not be taken or the flow did not end. Message says why.
	Unfinished bool `json:"unfinished"`
	// setUp says that it has met a problem that the first contact found.
	setUp bool
}

// BecomeWorker does a worker's job and exits, if the process was started as one.
func BecomeWorker() {
	proc.BecomeServer(proc.Explorer, func(trials io.Reader) error { return work(trials, os.Stdout) })
}

func work(in io.Reader, out io.Writer) error {
	decoder, encoder := json.NewDecoder(in), json.NewEncoder(out)
	var o order
	if err := decoder.Decode(&o); err != nil {
		return err
	}
	pool.Adopt(o.Prepared)
	if err := testbed.Configure(o.Settings); err != nil {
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
	if o.Contact != nil {
		report, err := contact.Make(ctx, *o.Contact)
		if err != nil {
			return err
		}
		_ = encoder.Encode(report)
	}
	for t := range trials {
		pool.SetUnreachable(t.Unreachable)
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
		o.Outcome = results.Outcome{Status: results.Passed, Seconds: o.Seconds, Trace: o.Trace}
	}
	return o
}

// worker is the parent's end of a worker process.
type worker struct {
	*proc.WorkerProcess
	contact *contact.Tracker
}

func (w worker) run(s scenario.Scenario, limit time.Duration) (o outcome, err error) {
	_ = w.Encode(trial{s, limit, w.contact.Unreachable()})
	if err := w.Decode(&o); err != nil {
		return o, w.Failed(err)
	}
	return o, nil
}

// begin sends the settings, and takes the report if the first contact is this worker's job.
func (w worker) begin(s testbed.Settings, p pool.Prepared) error {
	o := order{s, p, w.contact.Assign()}
	if _ = w.Encode(o); o.Contact == nil {
		return nil
	}
	var report contact.Report
	err := w.Decode(&report)
	if w.contact.Begin(report); err != nil {
		return w.Failed(err)
	}
	return nil
}
