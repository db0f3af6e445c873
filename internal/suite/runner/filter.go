package runner

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/onsi/ginkgo/v2/types"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/setting"
)

// labelTerm is an operand of a label expression: a regular expression, a set operation or a label.
var labelTerm = regexp.MustCompile(`/[^/]*/?|[^&|!,()/{]+(\{[^}]*\})?`)

var leadingFlags = regexp.MustCompile(`^\(\?[a-zA-Z-]+\)`)

// checkLabels reports a term of the expression that fits no label, and so
// chooses or leaves out nothing. The label of a rule or of a built-in spec is
// no slip, so if the chosen files lack it, it draws only a warning.
func checkLabels(expression string, offered, builtIn []string) (warnings []string, err error) {
	known := slices.Concat(offered, builtIn)
	for _, rule := range rules.All() {
		known = append(known, string(rule.ID))
	}
	for _, term := range labelTerm.FindAllString(expression, -1) {
		term = strings.TrimSpace(term)
		fits, err := types.ParseLabelFilter(term)
		switch {
		case err != nil || fits(offered) || strings.Contains(term, ": "):
		case fits(known):
			warnings = append(warnings, fmt.Sprintf("--label: none of these specs has the label %s", term))
		default:
			return nil, fmt.Errorf("no spec matches %s in --label; the nearest label is %s", term, nearestLabel(term, known))
		}
	}
	return warnings, nil
}

// nearestLabel takes a regular expression for the start of a label.
func nearestLabel(term string, known []string) string {
	if !strings.HasPrefix(term, "/") {
		return setting.Nearest(term, known)
	}
	start := strings.NewReplacer("/", "", "^", "", "$", "", `\`, "").Replace(term)
	var starts []string
	for _, label := range known {
		starts = append(starts, label[:min(len(label), len(start))])
	}
	return known[slices.Index(starts, setting.Nearest(start, starts))]
}

// idleAlternatives warns of each top-level alternative of a --focus that matches no name.
func idleAlternatives(s results.Selection, names []string) (warnings []string) {
	for _, text := range s.Focuses {
		flags, parts := leadingFlags.FindString(text), strings.Split(text, "|")
		for from, to := 0, 1; to <= len(parts); to++ {
			// A bar within a group or a class, or after a backslash, leaves a piece that does not compile.
			alternative := strings.Join(parts[from:to], "|")
			focus, err := regexp.Compile(flags + alternative)
			if err != nil {
				continue
			}
			if from = to; !slices.ContainsFunc(names, focus.MatchString) {
				warnings = append(warnings, fmt.Sprintf("--focus: no spec matches the alternative %s", alternative))
			}
		}
	}
	return warnings
}

// checkFocuses reports one of several --focus flags that matches no name.
func checkFocuses(s results.Selection, names []string) error {
	for _, text := range s.Focuses {
		focus, err := regexp.Compile(text)
		if err != nil {
			return fmt.Errorf("--focus: %w", err)
		}
		if slices.ContainsFunc(names, focus.MatchString) {
			continue
		}
		hint := "sosbed list shows the specs"
		if i := slices.IndexFunc(names, func(name string) bool { return strings.Contains(strings.ToLower(name), strings.ToLower(text)) }); i >= 0 {
			hint = fmt.Sprintf("it is a regular expression and minds case, and the nearest name is %q", names[i])
		}
		return fmt.Errorf("no spec matches --focus %s; %s", text, hint)
	}
	return nil
}
