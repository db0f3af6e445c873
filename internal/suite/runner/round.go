package runner

import (
	"context"
	"errors"
	"io"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/suite/contact"
)

// round is one pass through the specs, on fresh workers.
type round struct {
	Options
	keep func(results.Outcome) error

	mu        sync.Mutex
	specs     map[string]Spec
	unclaimed map[string]bool
	seats     seats
}

func (o Options) round(ctx context.Context, specs []Spec, workers int, seed int64, keep func(results.Outcome) error) error {
	r := &round{Options: o, keep: keep, specs: map[string]Spec{}, unclaimed: map[string]bool{}, seats: newSeats(o.ranks)}
	for _, spec := range specs {
		r.specs[spec.Name], r.unclaimed[spec.Name] = spec, true
	}
	group, groupCtx := errgroup.WithContext(ctx)
	for worker := range workers {
		group.Go(func() error {
			setup := o.contact.Assign()
			if setup != nil {
				defer o.contact.Begin(contact.Report{})
			}
			claim := func(spec string) grant { return r.claim(worker, spec) }
			return runWorker(groupCtx, order{
				Settings: o.Settings, Prepared: o.prepared.ForWorker(worker), Files: o.Selection.Files, Seed: seed, Ranks: o.ranks, Contact: setup,
			}, claim, r.take)
		})
	}
	err := group.Wait()
	if ctx.Err() != nil {
		return errInterrupted
	}
	return err
}

// runWorker runs one worker to its end. It asks claim whether the worker is to
// run a spec, and hands each outcome to take.
func runWorker(ctx context.Context, o order, claim func(spec string) grant, take func(output) error) error {
	worker, err := proc.StartWorker(ctx, proc.Worker)
	if err != nil {
		return err
	}
	err = serve(worker, o, claim, take)
	if ending := worker.Stop(); err == nil && ctx.Err() == nil {
		return ending
	}
	return err
}

func serve(worker *proc.WorkerProcess, o order, claim func(spec string) grant, take func(output) error) error {
	_ = worker.Encode(o)
	for {
		var line output
		if err := worker.Decode(&line); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return worker.Failed(err)
		}
		if line.Outcome == nil && line.Contact == nil {
			_ = worker.Encode(claim(line.Claim))
		} else if err := take(line); err != nil {
			return err
		}
	}
}

func (r *round) claim(worker int, name string) grant {
	r.mu.Lock()
	defer r.mu.Unlock()
	granted := r.unclaimed[name] && r.seats.take(worker, name)
	if granted {
		delete(r.unclaimed, name)
	}
	return grant{granted, r.contact.Unreachable()}
}

func (r *round) take(line output) error {
	if line.Contact != nil {
		r.contact.Begin(*line.Contact)
		return nil
	}
	r.contact.Attribute(line.Outcome)
	r.mu.Lock()
	defer r.mu.Unlock()
	outcome, spec := *line.Outcome, r.specs[line.Outcome.Name]
	outcome.Labels, outcome.Location, outcome.Rerun = spec.Labels, spec.Location, r.rerun(spec.Name)
	if err := r.keep(outcome); err != nil {
		return err
	}
	switch {
	case line.Broken:
		return errors.New(outcome.Message)
	case r.FailFast && outcome.Status.Bad():
		return errFailFast
	}
	return nil
}
