package reproduce

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/plan"
)

// MoveTo has the scenario run on an operator's plan.
func (r Result) MoveTo(p *plan.Plan) {
	s := r.Scenario
	s.MoveTo(p)
	s.Notes = slices.DeleteFunc(s.Notes, func(note string) bool { return strings.Contains(note, `"policy: [`) })
	s.Notes = append(s.Notes, "It is written for the plan "+filepath.Base(p.File)+": run it with --plan, or with a profile that names that plan.")
}
