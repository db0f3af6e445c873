package mutation

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/dev/shim"
)

// excuse says why the mutants that a pattern names are no fault.
type excuse struct {
	mutants *regexp.Regexp
	reason  string
	// harmful marks a change that is legal only if the P-CSCF acts on it later. The
	// P-CSCF behind the shim does not know of it, so a spec may catch what follows.
	harmful bool
}

type excuses []excuse

// because takes patterns for the three parts of a mutant's name.
func because(reason, path, message, change string) excuse {
	return excuse{regexp.MustCompile(fmt.Sprintf("^(?:%s): (?:%s): (?:%s)$", path, message, change)), reason, false}
}

// inItself is [because] for a change that can do harm later.
func inItself(reason, path, message, change string) excuse {
	e := because(reason, path, message, change)
	e.harmful = true
	return e
}

func (list excuses) find(name shim.Mutant) *excuse {
	for i, e := range list {
		if e.mutants.MatchString(string(name)) {
			return &list[i]
		}
	}
	return nil
}

func (v verdict) firstLine() string {
	line, _, _ := strings.Cut(strings.TrimSpace(v.Message), "\n")
	return line
}

// report prints all that is wrong, and the counts.
func (r *run) report(list excuses) (good bool) {
	var caught, excused, wrong int
	complain := func(format string, args ...any) {
		wrong++
		fmt.Fprintf(r.Out, format+"\n", args...)
	}
	used := map[*excuse]bool{}
	for _, name := range slices.Sorted(maps.Keys(r.mutants)) {
		m, e := r.mutants[name], list.find(name)
		used[e] = true
		switch {
		case !m.fired:
			complain("NEVER FIRED  %s  [%s]", name, m.specs[0])
		case m.caught != nil && e != nil && !e.harmful:
			complain("NOW CAUGHT   %s  [%s] %s; but it is listed: %s", name, m.caught.spec, m.caught.firstLine(), e.reason)
		case m.caught != nil:
			caught++
		case e != nil:
			excused++
		default:
			complain("SURVIVED     %s  [%d specs, such as: %s]", name, len(m.specs), m.specs[0])
		}
	}
	for i := range list {
		if whole := r.Mutants == nil && r.Specs.Label == PCSCFSpecs && r.Specs.Focus == ""; whole && !used[&list[i]] {
			complain("UNUSED       %s: %s", list[i].mutants, list[i].reason)
		}
	}
	for _, v := range r.unexplained {
		complain("NO VERDICT   %s is %s with %d mutants, of which %q fired: %s", v.spec, v.Status, len(v.mutants), v.fired, v.firstLine())
	}
	fmt.Fprintf(r.Out, "%d mutants: %d caught, %d legal, %d problems\n", len(r.mutants), caught, excused, wrong)
	return wrong == 0
}
