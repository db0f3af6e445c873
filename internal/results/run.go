package results

import (
	"cmp"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// formatVersion is that of results.json and of the trace files.
const formatVersion = 1

// State says whether a run reached its end.
type State string

// The states of a run.
const (
	Complete    State = "complete"
	Interrupted State = "interrupted"
	Running     State = "running" // or killed before it could say otherwise
)

// Run is the content of results.json.
type Run struct {
	Version int   `json:"version"`
	State   State `json:"state"`
	// Partial is true in every state but Complete.
	Partial bool `json:"partial"`
	// Error is what ended the run with exit status 2.
	Error string `json:"error,omitempty"`
	Header
	Started time.Time `json:"started"`
	Seconds float64   `json:"seconds"`
	// Merged lists the shards that the run was put together from.
	Merged   []MergedShard `json:"merged,omitempty"`
	Baseline *Baseline     `json:"baseline,omitempty"`
	// Causes group the failures, the largest first. Older files have none.
	Causes []Cause `json:"causes,omitzero"`
	Specs  []Spec  `json:"specs"`

	dir string
}

// Spec is the result of a spec over all its rounds. The message, findings and
// files are those of the first bad round, or else of the first.
type Spec struct {
	Name    string   `json:"name"`
	Labels  []string `json:"labels"`
	Status  Status   `json:"status"`
	Seconds float64  `json:"seconds"` // the median over the rounds
	// Flaky marks mixed results. The status is then a bad one.
	Flaky  bool    `json:"flaky,omitempty"`
	Rounds []Round `json:"rounds,omitempty"`
	// SetupMS is the median call set-up time, or 0 if no call was answered.
	SetupMS float64 `json:"setup_ms,omitempty"`
	Message string  `json:"message,omitempty"`
	// Cause is set only if the failure stated its own.
	Cause    *evidence.Cause `json:"stated_cause,omitempty"`
	Location string          `json:"location,omitempty"`
	Rerun    string          `json:"rerun,omitempty"`
	Findings []rules.Finding `json:"findings,omitempty"`
	Baseline *Before         `json:"baseline,omitempty"`
	Files

	symptoms symptoms // of a bad status
}

// Files are paths inside the folder, each empty if there is no such file.
type Files struct {
	Pcap   string               `json:"pcap"`
	Trace  string               `json:"trace,omitempty"`
	Ladder string               `json:"ladder,omitempty"`
	Logs   map[flow.Node]string `json:"logs,omitempty"`
}

// Round is one execution of a spec.
type Round struct {
	Status  Status  `json:"status"`
	Seconds float64 `json:"seconds"`
	SetupMS float64 `json:"setup_ms,omitempty"`
}

// Good reports whether the run is complete and no spec failed in any round.
func (r *Run) Good() bool {
	return r.State == Complete && r.Error == "" && !slices.ContainsFunc(r.Specs, func(s Spec) bool { return s.Status.Bad() })
}

// Count returns how many specs have the status.
func (r *Run) Count(status Status) int {
	return len(r.where(func(s Spec) bool { return s.Status == status }))
}

func (r *Run) where(test func(Spec) bool) []Spec {
	return slices.DeleteFunc(slices.Clone(r.Specs), func(s Spec) bool { return !test(s) })
}

func notRun(name string) Spec {
	return Spec{Name: name, Labels: []string{}, Status: Skipped, Message: "the run did not reach this spec"}
}

// add folds in a round, and reports whether it is now the one that the spec shows.
func (s *Spec) add(o Outcome) bool {
	shown := len(s.Rounds) == 0 || o.Status.Bad() && !slices.ContainsFunc(s.Rounds, func(r Round) bool { return r.Status.Bad() })
	s.Rounds = append(s.Rounds, Round{o.Status, o.Seconds, setupMS(o.Trace)})
	if shown {
		s.Status, s.Labels, s.Findings = o.Status, append([]string{}, o.Labels...), o.Findings
		s.Message, s.Cause, s.Location, s.Rerun = o.Message, o.Cause, o.Location, o.Rerun
	}
	if first := s.Rounds[0].Status; o.Status != first && (!o.Status.Bad() || !first.Bad()) {
		s.Flaky = true
		if !s.Status.Bad() {
			s.Status, s.Message = Failed, "one round was "+string(first)+" and another "+string(o.Status)
		}
	}
	if s.Status.Bad() && (shown || s.symptoms.first.Kind == "") {
		s.symptoms = symptomsOf(s, o.Trace)
	}
	var seconds, setups []float64
	for _, r := range s.Rounds {
		seconds = append(seconds, r.Seconds)
		if r.SetupMS > 0 {
			setups = append(setups, r.SetupMS)
		}
	}
	s.Seconds, s.SetupMS = median(seconds), median(setups)
	return shown
}

// median takes the lower of two middle values, and is 0 for none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.SortedFunc(slices.Values(values), cmp.Compare)[(len(values)-1)/2]
}
