package results

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/display"
)

// Cause is one fault, with the specs that it failed.
type Cause struct {
	// Rule is empty if no monitor names one.
	Rule rules.ID `json:"rule"`
	// Text is as the first of the specs shows it.
	Text  string   `json:"text"`
	Specs []string `json:"specs"`
	// Kind tells the cause from others, and is the same in the next run.
	Kind string `json:"kind"`
	// Change is NewFailure or StillFailing if there is a baseline.
	Change Change `json:"change,omitempty"`
}

// line is the cause as the summary, junit.xml and the page give it.
func (c Cause) line() string {
	return display.Line(strings.TrimPrefix(string(c.Rule)+": ", ": ") + cmp.Or(c.Text, "the failure has no message"))
}

// causeKinds returns every kind that the run's failures show, first or not.
func (r *Run) causeKinds() (kinds []string) {
	for _, c := range r.Causes {
		kinds = append(kinds, c.Kind)
	}
	for _, s := range r.Specs {
		if s.Status.Bad() {
			kinds = append(kinds, s.symptoms.first.Kind)
			for _, c := range s.symptoms.further {
				kinds = append(kinds, c.Kind)
			}
		}
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

// readSymptoms gives a loaded run what a live one has. A folder may have been
// kept without its traces, and then the messages and findings must do.
func (r *Run) readSymptoms() {
	for i, s := range r.Specs {
		if s.Status.Bad() {
			trace, _ := r.ReadTrace(s)
			r.Specs[i].symptoms = symptomsOf(&s, trace)
		}
	}
}

// Example returns the spec whose ladder stands for a cause of the run.
func (r *Run) Example(c Cause) Spec {
	if at := slices.IndexFunc(r.Specs, func(s Spec) bool { return len(c.Specs) > 0 && s.Name == c.Specs[0] }); at >= 0 {
		return r.Specs[at]
	}
	return Spec{}
}

// causeLines returns, by the name of each failed spec, its causes in one line.
func (r *Run) causeLines() map[string]string {
	lines := map[string]string{}
	for _, c := range r.Causes {
		for _, name := range c.Specs {
			lines[name] = strings.TrimPrefix(lines[name]+"; and "+c.line(), "; and ")
		}
	}
	return lines
}

// Symptom returns what went wrong first in a failed round, and its kind. The
// cause is known only when the run has ended.
func (o Outcome) Symptom() (line, kind string) {
	first := symptomsOf(&Spec{Message: o.Message, Cause: o.Cause, Findings: o.Findings}, o.Trace).own()
	return Cause{Rule: first.Rule, Text: first.Text}.line(), first.Kind
}
