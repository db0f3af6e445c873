package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// Change is how a spec's verdict relates to the baseline. It is empty if nothing changed.
type Change string

// The changes.
const (
	NewFailure   Change = "new-failure" // also of a spec that the baseline lacks
	StillFailing Change = "still-failing"
	Fixed        Change = "fixed"
	New          Change = "new"
	NoLongerRun  Change = "no-longer-run" // judged then, unsupported or skipped now
)

var changes = []struct {
	change Change
	title  string
}{
	{NewFailure, "New failures"}, {StillFailing, "Still failing"}, {Fixed, "Fixed"}, {New, "New"}, {NoLongerRun, "No longer run"},
}

// Baseline identifies the earlier run.
type Baseline struct {
	Dir     string    `json:"dir"`
	Started time.Time `json:"started"`
	Runtime string    `json:"runtime"`
	PCSCF   string    `json:"pcscf"`
	Partial bool      `json:"partial,omitempty"`
	// Absent names its specs that this run lacks. A shard leaves it empty.
	Absent []string `json:"absent,omitempty"`
	// Causes are the kinds of cause that its failures showed.
	Causes []string `json:"causes,omitempty"`
}

// Before is what the baseline says of a spec.
type Before struct {
	Change  Change  `json:"change,omitempty"`
	Status  Status  `json:"status,omitempty"`
	SetupMS float64 `json:"setup_ms,omitempty"`
}

func (r *Run) compareWith(old *Run) {
	r.Baseline = &Baseline{Dir: old.dir, Started: old.Started, Runtime: old.Runtime, PCSCF: old.PCSCF, Partial: old.State != Complete}
	r.Baseline.Causes = old.causeKinds()
	// A run that was cut short passes on what its own baseline said.
	inherits := old.Baseline != nil && (old.State != Complete || old.Error != "")
	if inherits {
		r.Baseline.Causes = slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.Baseline.Causes, old.Baseline.Causes))))
	}
	earlier := map[string]Spec{}
	for _, s := range old.Specs {
		if inherits && s.Status != Passed && s.Status != Failed && s.Baseline != nil && s.Baseline.Status != "" {
			s.Status, s.SetupMS = s.Baseline.Status, s.Baseline.SetupMS
		}
		earlier[s.Name] = s
	}
	for i, s := range r.Specs {
		was := earlier[s.Name]
		delete(earlier, s.Name)
		r.Specs[i].Baseline = &Before{Status: was.Status, SetupMS: was.SetupMS}
		if len(s.Rounds) > 0 {
			r.Specs[i].Baseline.Change = changeOf(was.Status, s.Status)
		}
	}
	for _, s := range old.Specs {
		if _, absent := earlier[s.Name]; absent && r.Shard.Count <= 1 {
			r.Baseline.Absent = append(r.Baseline.Absent, s.Name)
		}
	}
}

// compareCauses tells new causes from old. A cause is new even if all its specs
// failed before, for another. Shards of an earlier sosbed list no causes of
// their baseline, and then the specs decide.
func (r *Run) compareCauses() {
	if r.Baseline == nil {
		return
	}
	for i, c := range r.Causes {
		r.Causes[i].Change = NewFailure
		failedBefore := func(s Spec) bool { return s.change() == StillFailing && slices.Contains(c.Specs, s.Name) }
		// A cause that is stated now may have been derived then.
		known := slices.Contains(r.Baseline.Causes, c.Kind)
		if s := r.Example(c).symptoms; s.stated != nil {
			known = known || slices.Contains(r.Baseline.Causes, s.first.Kind)
		}
		if known || len(r.Baseline.Causes) == 0 && slices.ContainsFunc(r.Specs, failedBefore) {
			r.Causes[i].Change = StillFailing
		}
	}
}

func changeOf(was, is Status) Change {
	judged := was == Passed || was.Bad()
	switch {
	case is.Bad() && was.Bad():
		return StillFailing
	case is.Bad():
		return NewFailure
	case is == Passed && was.Bad():
		return Fixed
	case was == "" || is == Passed && !judged:
		return New
	case is != Passed && judged:
		return NoLongerRun
	}
	return ""
}

func (s *Spec) change() Change {
	if s.Baseline == nil {
		return ""
	}
	return s.Baseline.Change
}

// A set-up time is reported if it moved by both of these; less is scheduling noise.
const (
	notableMS    = 20
	notableShare = 0.25
)

func (s *Spec) timedTwice() bool { return s.Baseline != nil && s.Baseline.SetupMS > 0 && s.SetupMS > 0 }

// setupShift returns by how many milliseconds the set-up time grew, if that is enough to report.
func (s *Spec) setupShift() float64 {
	if !s.timedTwice() {
		return 0
	}
	shift := s.SetupMS - s.Baseline.SetupMS
	if math.Abs(shift) < max(notableMS, notableShare*min(s.SetupMS, s.Baseline.SetupMS)) {
		return 0
	}
	return shift
}

// retimed returns the specs whose set-up time moved, the most slowed first.
func (r *Run) retimed() []Spec {
	specs := r.where(func(s Spec) bool { return s.setupShift() != 0 })
	slices.SortStableFunc(specs, func(a, b Spec) int { return cmp.Compare(b.setupShift(), a.setupShift()) })
	return specs
}

// setupTrend compares the medians over the specs that both runs timed, or is empty.
func (r *Run) setupTrend() string {
	var was, is []float64
	for _, s := range r.Specs {
		if s.timedTwice() {
			was, is = append(was, s.Baseline.SetupMS), append(is, s.SetupMS)
		}
	}
	if len(is) == 0 {
		return ""
	}
	return fmt.Sprintf("median %.1f ms, was %.1f ms, over %s", median(is), median(was), count(len(is), "spec"))
}

func (b *Baseline) String() string {
	text := fmt.Sprintf("%s (%s, %s, P-CSCF %s)", b.Dir, b.Started.UTC().Format(timeLayout), b.Runtime, b.PCSCF)
	if b.Partial {
		text += ", a partial run"
	}
	return text
}
