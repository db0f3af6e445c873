// Package diff shows what changed between two runs: verdicts, findings and the
// messages on the wire. Random values, addresses, times and races do not count.
package diff

import (
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/display"
)

// Diff is the comparison of two runs.
type Diff struct {
	was, is *results.Run
	specs   []specDiff
}

// specDiff compares a spec, which one of the runs may lack.
type specDiff struct {
	was, is *results.Spec
	// findings are those that only one run has, as lines of a diff.
	findings []string
	ladder
}

// kind is the weightiest way in which a spec differs.
type kind string

const (
	verdictChanged   kind = "verdict"
	behaviourChanged kind = "behaviour"
	onlyOld          kind = "only in old"
	onlyNew          kind = "only in new"
	same             kind = "same"
)

// Folders compares the runs in two --out folders.
func Folders(oldDir, newDir string) (*Diff, error) {
	was, err := load(oldDir)
	if err != nil {
		return nil, err
	}
	is, err := load(newDir)
	if err != nil {
		return nil, err
	}
	d, earlier := &Diff{was: was, is: is}, map[string]*results.Spec{}
	for i, s := range was.Specs {
		earlier[s.Name] = &was.Specs[i]
	}
	for i, s := range is.Specs {
		d.specs = append(d.specs, specDiff{was: earlier[s.Name], is: &is.Specs[i]})
		delete(earlier, s.Name)
	}
	for _, s := range was.Specs {
		if gone := earlier[s.Name]; gone != nil {
			d.specs = append(d.specs, specDiff{was: gone})
		}
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range d.specs {
		group.Go(func() error { return d.compare(&d.specs[i]) })
	}
	return d, group.Wait()
}

func load(dir string) (*results.Run, error) {
	run, err := results.Load(dir)
	if err == nil && run.State != results.Complete {
		return nil, fmt.Errorf("%s holds a partial run; diff needs two complete ones", dir)
	}
	return run, err
}

// compare leaves it at the verdict if the spec did not run both times.
func (d *Diff) compare(c *specDiff) error {
	if c.was == nil || c.is == nil || c.was.Trace == "" || c.is.Trace == "" {
		return nil
	}
	was, err := d.was.ReadTrace(*c.was)
	if err != nil {
		return err
	}
	is, err := d.is.ReadTrace(*c.is)
	if err != nil {
		return err
	}
	c.ladder, c.findings = compareTraces(was, is), changedLines(findingLines(c.was), findingLines(c.is))
	return nil
}

// findingLines leaves out a finding's text, which may quote random values.
func findingLines(s *results.Spec) (lines []line) {
	var texts []string
	for _, f := range s.Findings {
		if f.Severity != rules.Unknown {
			texts = append(texts, fmt.Sprintf("finding: %s of %s at %s", f.Severity, f.Rule, f.Culprit))
		}
	}
	slices.Sort(texts)
	for _, text := range slices.Compact(texts) {
		lines = append(lines, plain(text))
	}
	return lines
}

// Differs reports whether anything changed.
func (d *Diff) Differs() bool { return d.count(same) < len(d.specs) }

func (d *Diff) count(k kind) (n int) {
	for _, c := range d.specs {
		if c.kind() == k {
			n++
		}
	}
	return n
}

func (c *specDiff) kind() kind {
	switch {
	case c.was == nil:
		return onlyNew
	case c.is == nil:
		return onlyOld
	case verdict(c.was) != verdict(c.is):
		return verdictChanged
	case len(c.edits) > 0 || len(c.findings) > 0:
		return behaviourChanged
	}
	return same
}

func verdict(s *results.Spec) string {
	if s.Flaky {
		return "flaky"
	}
	return string(s.Status)
}

func (c *specDiff) spec() *results.Spec {
	if c.is == nil {
		return c.was
	}
	return c.is
}

// verdicts is such as "passed -> failed", or "passed" if that did not change.
func (c *specDiff) verdicts() string {
	if c.kind() == verdictChanged {
		return verdict(c.was) + " -> " + verdict(c.is)
	}
	return verdict(c.spec())
}

func describe(r *results.Run) string {
	return display.Line(fmt.Sprintf("%s (runtime %s, P-CSCF %s, sosbed %s)", r.Dir(), r.Runtime, r.PCSCF, r.Versions.Sosbed))
}
