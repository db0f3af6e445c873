package results

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/results/evidence"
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

// groupFailures sets the causes from the symptoms of the failed specs. A spec
// counts under the cause that it shows first. A cause that no spec shows first
// would be hidden, so it gets each spec that shows it at all.
func (r *Run) groupFailures() {
	failed := r.where(func(s Spec) bool { return s.Status.Bad() })
	// The plainest case of a cause is the one to show.
	slices.SortStableFunc(failed, func(a, b Spec) int {
		return cmp.Or(slices.Compare(a.intricacy(), b.intricacy()), cmp.Compare(a.Name, b.Name))
	})
	r.Causes = []Cause{}
	index := map[string]int{}
	add := func(c evidence.Cause, spec string) {
		if _, known := index[c.Kind]; !known {
			index[c.Kind], r.Causes = len(r.Causes), append(r.Causes, Cause{Rule: c.Rule, Text: c.Text, Kind: c.Kind})
		}
		r.Causes[index[c.Kind]].Specs = append(r.Causes[index[c.Kind]].Specs, spec)
	}
	roots := rootKinds(failed)
	for i, s := range failed {
		if roots[i] == s.symptoms.first.Kind {
			add(s.symptoms.first, s.Name)
		}
	}
	for i, s := range failed {
		if roots[i] != s.symptoms.first.Kind {
			add(evidence.Cause{Kind: roots[i]}, s.Name)
		}
	}
	for _, s := range failed {
		for _, c := range s.symptoms.further {
			if !slices.Contains(roots, c.Kind) {
				add(c, s.Name)
			}
		}
	}
	slices.SortFunc(r.Causes, func(a, b Cause) int {
		return cmp.Or(cmp.Compare(len(b.Specs), len(a.Specs)), cmp.Compare(a.Kind, b.Kind))
	})
}

// intricacy is least for a spec that is about the broken rule, shows nothing else and has a short name.
func (s *Spec) intricacy() []int {
	first := s.symptoms.first
	return []int{
		rank(!strings.HasPrefix(first.Kind, string(first.Rule))), len(s.symptoms.further),
		rank(!slices.Contains(s.Labels, string(first.Rule))), len(s.Name),
	}
}

// rank sorts false before true.
func rank(later bool) int {
	if later {
		return 1
	}
	return 0
}

// rootKinds returns the kind of each spec's cause. That is the kind of its
// first symptom, unless other specs show what the symptom follows from.
func rootKinds(failed []Spec) []string {
	undetected := map[string]bool{}
	for _, s := range failed {
		if s.symptoms.first.Kind == string(detectRule) {
			for _, uri := range s.symptoms.unserved {
				undetected[uri] = true
			}
		}
	}
	roots, named, byFlow := make([]string, len(failed)), map[string]bool{}, map[string][]string{}
	for i, s := range failed {
		roots[i] = s.symptoms.first.Kind
		if s.symptoms.followsFromDetection(undetected) {
			roots[i] = string(detectRule)
		}
		if s.symptoms.first.Rule != "" {
			named[roots[i]] = true
			if !slices.Contains(byFlow[s.symptoms.flow], roots[i]) {
				byFlow[s.symptoms.flow] = append(byFlow[s.symptoms.flow], roots[i])
			}
		}
	}
	// Where no monitor names a rule, it may have done so for the same failure in another spec.
	for i, s := range failed {
		if s.symptoms.stated || s.symptoms.first.Rule != "" || named[roots[i]] {
			continue
		}
		if at := slices.IndexFunc(s.symptoms.suspected, func(kind string) bool { return named[kind] }); at >= 0 {
			roots[i] = s.symptoms.suspected[at]
		} else if same := byFlow[s.symptoms.flow]; len(same) == 1 {
			roots[i] = same[0]
		}
	}
	return roots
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
	first := symptomsOf(&Spec{Message: o.Message, Cause: o.Cause, Findings: o.Findings}, o.Trace).first
	return Cause{Rule: first.Rule, Text: first.Text}.line(), first.Kind
}
