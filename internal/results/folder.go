package results

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/sosbed/sosbed/internal/results/outdir"
	"github.com/sosbed/sosbed/internal/results/report"
	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	resultsName = "results.json"
	junitName   = "junit.xml"
)

// checkpointDelay bounds how far results.json lags behind a run. Writing it
// after every spec would take time in the square of their number.
const checkpointDelay = 250 * time.Millisecond

// Folder collects the outcomes of a run. It is safe for concurrent use.
type Folder struct {
	mu         sync.Mutex
	run        *Run
	baseline   *Run
	index      map[string]int
	traces     map[string]flow.Trace
	out        *outdir.Dir // nil if no files are kept
	checkpoint *time.Timer
	err        error // of a checkpoint
}

// Open starts a run in dir, in place of any earlier run there. With an empty
// dir no files are kept. The baseline may be nil, and may have been loaded from dir.
func Open(dir string, h Header, baseline *Run) (*Folder, error) {
	if h.Versions.Go == "" {
		h.Versions = BuildVersions()
	}
	h.Repeat, h.Selection.Count = max(h.Repeat, 1), cmp.Or(h.Selection.Count, len(h.Planned))
	run := &Run{Header: h, Started: time.Now().UTC(), Specs: []Spec{}}
	for _, name := range h.Planned {
		run.Specs = append(run.Specs, notRun(name))
	}
	return start(dir, run, baseline)
}

func start(dir string, run, baseline *Run) (*Folder, error) {
	run.Version, run.State, run.Partial, run.dir = formatVersion, Running, true, dir
	f := &Folder{run: run, baseline: baseline, index: map[string]int{}, traces: map[string]flow.Trace{}}
	for i, s := range run.Specs {
		if _, twice := f.index[s.Name]; twice {
			return nil, fmt.Errorf("two specs are named %q; results are kept by name", s.Name)
		}
		f.index[s.Name] = i
	}
	if dir == "" {
		return f, nil
	}
	var err error
	if f.out, err = outdir.Open(dir, cmp.Or(run.Command, "run"), resultsName, junitName, report.FileName); err != nil {
		return nil, err
	}
	f.conclude()
	if err := f.writeLists(); err != nil {
		return nil, errors.Join(err, f.out.Close())
	}
	return f, nil
}

// Extend plans one more spec, which has come up during the run, and keeps its
// scenario file. It returns the file's path.
func (f *Folder) Extend(spec, file string, content []byte) (string, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.index[spec], f.run.Specs = len(f.run.Specs), append(f.run.Specs, notRun(spec))
	f.run.Selection.Count++
	file = f.out.Vacant(file)
	return filepath.Join(f.run.dir, file), f.out.Write(file, content)
}

// Add records one round of a planned spec.
func (f *Folder) Add(o Outcome) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	i, planned := f.index[o.Name]
	switch {
	case f.run.State != Running:
		return fmt.Errorf("a result for %q came after the end of the run", o.Name)
	case !planned:
		return fmt.Errorf("a result came for %q, which is no spec of this run", o.Name)
	case !slices.Contains(statuses, o.Status):
		return fmt.Errorf("the result for %q has the unknown status %q", o.Name, o.Status)
	}
	shown := f.run.Specs[i].add(o)
	if f.out == nil {
		return nil
	}
	if f.checkpoint == nil {
		f.checkpoint = time.AfterFunc(checkpointDelay, f.writeCheckpoint)
	}
	if !shown {
		return f.err
	}
	return cmp.Or(f.keepEvidence(&f.run.Specs[i], o.Trace, o.Logs), f.err)
}

func (f *Folder) writeCheckpoint() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.checkpoint = nil; f.run.State == Running {
		f.run.Seconds = time.Since(f.run.Started).Seconds()
		f.conclude()
		f.err = f.writeLists()
	}
}

// Finish writes the final files and releases the folder. The run is complete
// if every planned spec has had all its rounds and the caller says so too. It
// is returned even with an error.
func (f *Folder) Finish(state State) (*Run, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.run.State != Running {
		return f.run, nil
	}
	if f.checkpoint != nil {
		f.checkpoint.Stop()
	}
	f.run.Seconds = time.Since(f.run.Started).Seconds()
	if state != Complete || slices.ContainsFunc(f.run.Specs, f.run.unfinished) {
		state = Interrupted
	}
	return f.run, f.close(state)
}

// unfinished reports whether rounds are missing. A spec that does not run needs only one.
func (r *Run) unfinished(s Spec) bool {
	return len(s.Rounds) == 0 || len(s.Rounds) < r.Repeat && s.Status != Unsupported && s.Status != Skipped
}

func (f *Folder) close(state State) error {
	f.run.State, f.run.Partial = state, state != Complete
	f.conclude()
	if f.out == nil {
		return nil
	}
	return errors.Join(cmp.Or(f.writeLists(), f.writePage()), f.out.Close())
}

// conclude works out what follows from the results so far. A run that is killed
// has then left the baseline's verdicts in the folder, for the next one.
func (f *Folder) conclude() {
	if f.baseline != nil {
		f.run.compareWith(f.baseline)
	}
	f.run.groupFailures()
	f.run.compareCauses()
}

func (f *Folder) writePage() error {
	html, err := f.run.page(f.traces).Render()
	if err != nil {
		return err
	}
	return f.out.Write(report.FileName, html)
}

func (f *Folder) writeLists() error {
	junit, err := f.run.junit()
	if err != nil {
		return err
	}
	if err := f.out.Write(junitName, junit); err != nil {
		return err
	}
	data, err := json.MarshalIndent(f.run, "", "  ")
	if err != nil {
		return err
	}
	return f.out.Write(resultsName, append(data, '\n'))
}
