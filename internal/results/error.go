package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/sosbed/sosbed/internal/results/outdir"
	"github.com/sosbed/sosbed/internal/results/report"
	"github.com/sosbed/sosbed/testbed/flow"
)

// errorName marks a folder whose results.json is older than its last run.
const errorName = "error.txt"

// RecordError makes the folder show that a run has ended with an error. The run
// is nil if it never began. Then results.json and the files of the specs stay
// as they are, since they may be the next baseline.
func RecordError(dir string, command outdir.Kind, run *Run, cause error) error {
	out, err := outdir.Amend(dir, command, junitName, resultsName, report.FileName)
	if err != nil {
		return err
	}
	if run == nil {
		return errors.Join(recordNoStart(out, dir, cause), out.Close())
	}
	run.Error = cause.Error()
	f := &Folder{run: run, out: out, traces: run.readTraces()}
	return errors.Join(f.writeLists(), f.writePage(), out.Close())
}

func recordNoStart(out *outdir.Dir, dir string, cause error) error {
	now := &Run{State: Interrupted, Started: time.Now().UTC(), Error: cause.Error()}
	junit, err := marshalJUnit(junitSuite{Timestamp: now.junitTimestamp(), Cases: []junitCase{now.errorCase()}}, 0)
	if err != nil {
		return err
	}
	if err := errors.Join(out.Write(junitName, junit), out.Write(out.Vacant(errorName), []byte(now.Error+"\n"))); err != nil {
		return err
	}
	page := report.Page{Title: now.Started.Format(timeLayout), Heading: "Specs"}
	notices := []string{now.Error}
	if earlier, err := Load(dir); err == nil {
		earlier.groupFailures()
		earlier.compareCauses()
		page = earlier.page(earlier.readTraces())
		notices = append(notices, "The results below are those of the earlier run: "+earlier.tally()+".")
	}
	page.Verdict, page.Tone, page.Notices = "The last run could not begin", report.Bad, append(notices, page.Notices...)
	html, err := page.Render()
	if err != nil {
		return err
	}
	return out.Write(report.FileName, html)
}

// readTraces leaves out a trace that cannot be read: its spec is shown without a ladder.
func (r *Run) readTraces() map[string]flow.Trace {
	traces := map[string]flow.Trace{}
	for _, s := range r.Specs {
		traces[s.Name], _ = r.ReadTrace(s)
	}
	return traces
}

// checkFresh refuses results that a later run failed to replace.
func (r *Run) checkFresh() error {
	if _, err := os.Stat(filepath.Join(r.dir, errorName)); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return fmt.Errorf("the last run in %s could not begin (see its %s), so its results are older; run that shard again", r.dir, errorName)
}
