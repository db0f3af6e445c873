package results

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/display"
)

// screenLines is how many of the last lines hold the causes and the verdict.
// One of a screen's 25 is left for an error that ends the command.
const screenLines = 24

// linesOfCause are its text, the path of a ladder and the rerun command.
const linesOfCause = 3

// causeSummary lists the causes in at most room lines, new ones first. Each
// gets a line before any gets its ladder and command, but the first always has those.
func (r *Run) causeSummary(p display.Palette, room int) (lines []string) {
	if len(r.Causes) == 0 {
		return nil
	}
	causes := r.causesByUrgency()
	lines = append(lines, p.Bad(r.causeTally())+":")
	room--
	listed := len(causes)
	if listed+linesOfCause-1 > room {
		listed = max(1, room-linesOfCause) // a line goes to the count of the rest
		room--
	}
	detailed := max(1, (room-listed)/(linesOfCause-1))
	for i, c := range causes[:listed] {
		lines = append(lines, fmt.Sprintf("  %s: %s", p.Bad(r.extent(c)), c.line()))
		if s := r.Example(c); i < detailed {
			if s.Ladder != "" {
				lines = append(lines, "      ladder: "+display.Line(filepath.Join(r.dir, s.Ladder)))
			}
			if s.Rerun != "" {
				lines = append(lines, "      rerun:  "+display.Line(s.Rerun))
			}
		}
	}
	if rest := len(causes) - listed; rest > 0 {
		lines = append(lines, fmt.Sprintf("  and %s, in the report", count(rest, "more cause")))
	}
	return lines
}

func (r *Run) causesByUrgency() []Cause {
	isNew := func(c Cause) bool { return c.Change == NewFailure }
	isOld := func(c Cause) bool { return !isNew(c) }
	return append(slices.DeleteFunc(slices.Clone(r.Causes), isOld), slices.DeleteFunc(slices.Clone(r.Causes), isNew)...)
}

func (r *Run) causeTally() string {
	text := count(len(r.Causes), "cause")
	if r.Baseline != nil {
		old := len(slices.DeleteFunc(slices.Clone(r.Causes), func(c Cause) bool { return c.Change == NewFailure }))
		text += fmt.Sprintf(" (%d new, %d old)", len(r.Causes)-old, old)
	}
	return text
}

// extent says how many specs a cause failed, and what is new about that.
func (r *Run) extent(c Cause) string {
	text := count(len(c.Specs), "spec")
	among := func(test func(Spec) bool) int {
		return len(r.where(func(s Spec) bool { return test(s) && slices.Contains(c.Specs, s.Name) }))
	}
	if n := among(func(s Spec) bool { return s.change() == NewFailure }); n > 0 && c.Change == StillFailing {
		text += fmt.Sprintf(", %d newly failing", n)
	}
	if n := among(func(s Spec) bool { return s.Flaky }); n > 0 {
		text += fmt.Sprintf(", %d flaky", n)
	}
	return map[Change]string{NewFailure: "new, ", StillFailing: "old, "}[c.Change] + text
}

// maxWarnings keeps the warnings from crowding out the causes.
const maxWarnings = 3

// registrationWarnings name each rule that the P-CSCF broke in a registration
// that only opened a spec, unless the run has a spec that failed for it.
func (r *Run) registrationWarnings() (lines []string) {
	var first []rules.Finding
	specs := map[string]map[string]bool{}
	for _, s := range r.Specs {
		for _, f := range s.Findings {
			text, is := strings.CutSuffix(f.Text, evidence.LeftToOtherSpecs)
			kind := kindOfBreach(f.Rule, text)
			if !is || slices.ContainsFunc(r.Causes, func(c Cause) bool { return c.Kind == kind }) {
				continue
			}
			if f.Text = text; specs[kind] == nil {
				first, specs[kind] = append(first, f), map[string]bool{}
			}
			specs[kind][s.Name] = true
		}
	}
	extent := func(f rules.Finding) int { return len(specs[kindOfBreach(f.Rule, f.Text)]) }
	slices.SortStableFunc(first, func(a, b rules.Finding) int { return cmp.Compare(extent(b), extent(a)) })
	for _, f := range first {
		lines = append(lines, oneLine(fmt.Sprintf("%s broke %s in the registration of %s: %s", f.Culprit, f.Rule, count(extent(f), "spec"), f.Text))+
			". That fails only the specs with this rule as their label.")
	}
	return lines
}

func (r *Run) warningSummary(p display.Palette) (lines []string) {
	warnings := r.registrationWarnings()
	if len(warnings) > maxWarnings {
		warnings = append(warnings[:maxWarnings-1], fmt.Sprintf("%d more of this kind are in the report", len(warnings)-maxWarnings+1))
	}
	for _, w := range warnings {
		lines = append(lines, p.Doubtful("Warning:")+" "+w)
	}
	return lines
}
