// Package results keeps what a run found: the --out folder with results.json,
// junit.xml, report.html and each spec's evidence, the comparison with a
// baseline, and the merging of shards.
package results

import (
	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Status is the verdict on a spec.
type Status string

// The verdicts.
const (
	Passed      Status = "passed"
	Failed      Status = "failed"
	Unsupported Status = "unsupported" // the P-CSCF under test does not claim what the spec needs
	Skipped     Status = "skipped"
	Error       Status = "error" // the spec could not be judged
)

var statuses = []Status{Passed, Failed, Error, Unsupported, Skipped}

// Bad reports whether the verdict makes a run fail.
func (s Status) Bad() bool { return s == Failed || s == Error }

// Outcome is one round of one spec. It survives JSON.
type Outcome struct {
	Name    string   `json:"name"`
	Labels  []string `json:"labels,omitempty"`
	Status  Status   `json:"status"`
	Seconds float64  `json:"seconds"`
	// Message is the failure text, or the reason why the spec did not run.
	Message string `json:"message,omitempty"`
	// Cause is set if the failure states its own. If not, it is derived from the message and findings.
	Cause *evidence.Cause `json:"cause,omitempty"`
	// Location is where the spec is written, as file:line.
	Location string `json:"location,omitempty"`
	// Rerun is the shell command that runs this spec alone.
	Rerun    string               `json:"rerun,omitempty"`
	Trace    flow.Trace           `json:"trace,omitempty"`
	Findings []rules.Finding      `json:"findings,omitempty"`
	Logs     map[flow.Node]string `json:"logs,omitempty"`
}
