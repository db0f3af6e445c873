package explore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync"

	"github.com/sosbed/sosbed/internal/lab/plan"

	"golang.org/x/sync/errgroup"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/results/report"
	"github.com/sosbed/sosbed/internal/suite/contact"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/testbed"
)

// Options say how to explore.
type Options struct {
	testbed.Settings
	Runs     int
	Seed     int64
	Workers  int // 0 suits the machine
	FailFast bool
	Out      string
	// Replay returns the shell command that runs a scenario file.
	Replay func(s testbed.Settings, file string) string
}

// wholeName is the entry in the results that stands for all the runs.
const wholeName = "Generated scenarios break no rule"

// search is an exploration under way.
type search struct {
	Options
	profile  *profile.Profile
	plan     *plan.Plan
	folder   *results.Folder
	contact  *contact.Tracker
	prepared pool.Prepared

	mu       sync.Mutex
	progress *progress
	begun    int
	claimed  map[topic]bool
}

// Run explores, shows progress and findings on out, and keeps the results. An
// error means that it was cut short, or, with no run, that it could not begin.
func Run(ctx context.Context, o Options, out io.Writer) (Tally, *results.Run, error) {
	choice, err := pool.Choose(ctx, pool.Runtime(o.Runtime), o.PCSCF, o.Plan, o.AllowRemote)
	if err != nil {
		return Tally{}, nil, err
	}
	if err := choice.Prepare(ctx); err != nil {
		return Tally{}, nil, err
	}
	o.Runtime = testbed.Runtime(choice.Runtime)
	folder, err := results.Open(o.Out, results.Header{
		Command: "explore", Runtime: string(o.Runtime), Seed: o.Seed, PCSCF: choice.PCSCF(), Planned: []string{wholeName},
		Engine: choice.Engine(), PCSCFImage: string(choice.Prepared.Images.PCSCF),
	}, nil)
	if err != nil {
		return Tally{}, nil, err
	}
	workers := min(choice.Workers(o.Workers), o.Runs)
	fmt.Fprintf(out, "%sruns:    %d, workers: %d, seed: %d\n\n", choice.Heading(), o.Runs, workers, o.Seed)
	s := &search{Options: o, profile: choice.Profile, plan: choice.Plan, prepared: choice.Prepared, folder: folder, progress: newProgress(out, o.Runs), claimed: map[topic]bool{}}
	s.contact = contact.NewTracker(contact.SetupOf(choice, true), out)

	group, groupCtx := errgroup.WithContext(ctx)
	for range workers {
		group.Go(func() error { return s.runWorker(groupCtx) })
	}
	if err = group.Wait(); ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	if err == nil {
		err = folder.Add(s.progress.outcome())
	}
	run, finishErr := folder.Finish(results.Complete) // without the entry above, it is partial
	s.progress.end()
	fmt.Fprintf(out, "Report: %s\n", display.Line(filepath.Join(o.Out, report.FileName)))
	return s.progress.Tally, run, cmp.Or(err, finishErr)
}

func (s *search) runWorker(ctx context.Context) error {
	process, err := proc.StartWorker(ctx, proc.Explorer)
	if err != nil {
		return err
	}
	w := worker{process, s.contact}
	err = w.begin(s.Settings, s.prepared)
	for run := s.next(); run > 0 && err == nil && ctx.Err() == nil; run = s.next() {
		err = s.judge(w, *generate(s.Seed, run, s.profile, s.plan))
	}
	return cmp.Or(err, process.Stop())
}

// next returns the run that is due, or 0.
func (s *search) next() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.begun == s.Runs || s.FailFast && len(s.claimed) > 0 {
		return 0
	}
	s.begun++
	return s.begun
}

// judge runs a scenario, and shrinks and keeps it for each topic that is new.
func (s *search) judge(w worker, generated scenario.Scenario) error {
	o, err := w.run(generated, 0)
	if err != nil {
		return err
	}
	if o.Status == results.Error {
		// A node that died leaves a scenario worth keeping; a lab that never began does not.
		if len(o.Trace) > 0 {
			err = s.keep(finding{topic: broken, scenario: generated, outcome: o})
		}
		return errors.Join(fmt.Errorf("%s: %s", generated.Name, o.Message), err)
	}
	o.setUp = s.contact.Attribute(&o.Outcome)
	for _, t := range s.count(generated.Name, o) {
		f := finding{topic: t, scenario: generated, outcome: o}
		var cutShort error // the scenario is kept even after an error
		if !o.setUp {
			cutShort = f.shrink(w)
		}
		if err := errors.Join(cutShort, s.keep(f)); err != nil {
			return err
		}
	}
	return nil
}

// count adds an outcome to the tally, and claims its new topics.
func (s *search) count(name string, o outcome) (fresh []topic) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.progress.add(o)
	for _, t := range o.topics() {
		if !s.claimed[t] && (!s.FailFast || len(s.claimed) == 0) {
			s.claimed[t], fresh = true, append(fresh, t)
			s.progress.announce(name, t)
		}
	}
	return fresh
}

// keep writes a finding's scenario file and evidence, and shows it.
func (s *search) keep(f finding) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if f.topic == broken && s.claimed[broken] {
		return nil
	}
	s.claimed[f.topic] = true
	file := f.file()
	content, err := file.Marshal()
	if err != nil {
		return err
	}
	o := f.outcome.Outcome
	if o.Location, err = s.folder.Extend(file.Name, string(f.topic)+".yaml", content); err != nil {
		return err
	}
	o.Name, o.Labels, o.Message, o.Rerun = file.Name, setting.Names(file.Rules...), f.problem(), s.Replay(s.Settings, o.Location)
	s.progress.show(f, content, o.Rerun)
	return s.folder.Add(o)
}
