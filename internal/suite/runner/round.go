package runner

import (
	"context"
	"errors"
	"io"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/results"
)

// round is one pass through the specs, on fresh workers.
type round struct {
	Options
	keep func(results.Outcome) error

	mu        sync.Mutex
	specs     map[string]Spec
	unclaimed map[string]bool
}

func (o Options) round(ctx context.Context, specs []Spec, workers int, seed int64, keep func(results.Outcome) error) error {
	r := &round{Options: o, keep: keep, specs: map[string]Spec{}, unclaimed: map[string]bool{}}
	for _, spec := range specs {
		r.specs[spec.Name], r.unclaimed[spec.Name] = spec, true
	}
	group, groupCtx := errgroup.WithContext(ctx)
	for range workers {
		group.Go(func() error {
			return r.employ(groupCtx, order{Settings: o.Settings, Files: o.Selection.Files, Seed: seed})
		})
	}
	err := group.Wait()
	if ctx.Err() != nil {
		return errInterrupted
	}
	return err
}

// employ runs one worker to its end.
func (r *round) employ(ctx context.Context, o order) error {
	worker, err := proc.StartWorker(ctx, proc.Worker)
	if err != nil {
		return err
	}
	err = r.serve(worker, o)
	if ending := worker.Stop(); err == nil && ctx.Err() == nil {
		return ending
	}
	return err
}

func (r *round) serve(worker *proc.WorkerProcess, o order) error {
	_ = worker.Encode(o)
	for {
		var w word
		if err := worker.Decode(&w); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return worker.Failed(err)
		}
		if w.Outcome == nil {
			_ = worker.Encode(grant{r.claim(w.Claim)})
		} else if err := r.take(w); err != nil {
			return err
		}
	}
}

func (r *round) claim(name string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	granted := r.unclaimed[name]
	delete(r.unclaimed, name)
	return granted
}

func (r *round) take(w word) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	outcome, spec := *w.Outcome, r.specs[w.Outcome.Name]
	outcome.Labels, outcome.Location, outcome.Rerun = spec.Labels, spec.Location, r.rerun(spec.Name)
	if err := r.keep(outcome); err != nil {
		return err
	}
	switch {
	case w.Broken:
		return errors.New(outcome.Message)
	case r.FailFast && outcome.Status.Bad():
		return errFailFast
	}
	return nil
}
