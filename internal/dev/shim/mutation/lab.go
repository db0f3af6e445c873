package mutation

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/sosbed/sosbed/internal/dev/shim"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/suite/runner"
	"github.com/sosbed/sosbed/testbed"
)

// trial is one spec, run with some mutants or with none.
type trial struct {
	spec    string
	mutants []shim.Mutant
}

// verdict is how a trial ended.
type verdict struct {
	trial
	results.Outcome
	fired []shim.Mutant
}

// maxBreaks is how often a worker's lab may break before the run ends.
const maxBreaks = 5

// queue holds the trials that wait, by spec. Its functions are called one at a time.
type queue struct {
	// wanted trims a trial just before it runs, and reports whether it is still needed.
	wanted func(*trial) bool
	// judge returns the further trials that a verdict calls for.
	judge func(verdict) []trial

	mu      sync.Mutex
	waiting map[string][]trial
	begun   int
}

func (q *queue) add(trials ...trial) {
	for _, t := range trials {
		q.waiting[t.spec] = append(q.waiting[t.spec], t)
	}
}

func (q *queue) next(spec string) (t trial, number int, found bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for !found && len(q.waiting[spec]) > 0 {
		t, q.waiting[spec] = q.waiting[spec][0], q.waiting[spec][1:]
		found = q.wanted(&t)
	}
	if len(q.waiting[spec]) == 0 {
		delete(q.waiting, spec)
	}
	if found {
		q.begun++
	}
	return t, q.begun, found
}

func (q *queue) finish(v verdict) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.add(q.judge(v)...)
}

func (q *queue) isEmpty() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting) == 0
}

// runTrials runs trials, and those that they call for. A worker keeps its nodes and
// its P-CSCF for a whole walk through the suite, with other mutants in each spec.
func (r *run) runTrials(ctx context.Context, trials []trial, wanted func(*trial) bool, judge func(verdict) []trial) error {
	q := &queue{wanted: wanted, judge: judge, waiting: map[string][]trial{}, begun: r.trials}
	q.add(trials...)
	group, ctx := errgroup.WithContext(ctx)
	for worker := range r.Workers {
		group.Go(func() error {
			folder := filepath.Join(r.Dir, fmt.Sprint("worker-", worker))
			profile, err := shim.WriteProfile(folder, "mutants", r.Profile, r.Shim, "-mutations", folder)
			for seed, breaks := int64(worker), 0; err == nil && !q.isEmpty(); seed += int64(r.Workers) {
				// The trial in which the lab broke has no verdict, which the report says. The others still count.
				if err = q.walk(ctx, shim.Folder(folder), profile, seed+1); err != nil && ctx.Err() == nil && breaks < maxBreaks {
					fmt.Fprintf(r.Out, "worker %d begins again: %v\n", worker, err)
					err, breaks = nil, breaks+1
				}
			}
			return errors.Join(err, os.RemoveAll(folder))
		})
	}
	err := group.Wait()
	r.trials = q.begun
	return err
}

func (q *queue) walk(ctx context.Context, folder shim.Folder, profile string, seed int64) error {
	var (
		running trial
		number  int
		failure error
	)
	want := func(spec string) (found bool) {
		if running, number, found = q.next(spec); found {
			failure = errors.Join(failure, folder.Plant(number, running.mutants))
		}
		return found
	}
	take := func(o results.Outcome) {
		fired, err := folder.Fired(number)
		failure = errors.Join(failure, err)
		q.finish(verdict{running, o, fired})
	}
	err := runner.Walk(ctx, testbed.Settings{Runtime: testbed.Local, PCSCF: profile}, seed, want, take)
	return errors.Join(err, failure)
}
