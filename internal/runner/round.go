package runner

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sosbed/sosbed/internal/proc"
	"github.com/sosbed/sosbed/internal/results"
)

// cleanUpTime is how long a worker may take to remove its nodes.
const cleanUpTime = time.Minute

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
		group.Go(func() error { return r.employ(groupCtx, order{o.Settings, o.Selection.Files, seed}) })
	}
	err := group.Wait()
	if ctx.Err() != nil {
		return errInterrupted
	}
	return err
}

// employ runs one worker to its end. Closing its input is what stops it early.
func (r *round) employ(ctx context.Context, o order) error {
	cmd, err := proc.Child("", proc.Worker)
	if err != nil {
		return err
	}
	worker, err := proc.Start(cmd)
	if err != nil {
		return fmt.Errorf("starting a worker: %w", err)
	}
	defer context.AfterFunc(ctx, func() { worker.In.Close() })()
	defer func() {
		go func() { _, _ = io.Copy(io.Discard, worker.Out) }()
		worker.Stop(cleanUpTime)
	}()

	// A write fails only if the worker is gone, which the next read shows.
	encoder, decoder := json.NewEncoder(worker.In), json.NewDecoder(worker.Out)
	_ = encoder.Encode(o)
	for {
		var w word
		if err := decoder.Decode(&w); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return fmt.Errorf("a worker failed: %w%s", err, worker.Log.Tail())
		}
		if w.Outcome == nil {
			_ = encoder.Encode(grant{r.claim(w.Claim)})
		} else if err := r.take(w); err != nil {
			return err
		}
	}
	if <-worker.Exited; !cmd.ProcessState.Success() && ctx.Err() == nil {
		return fmt.Errorf("a worker failed%s", worker.Log.Tail())
	}
	return nil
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
