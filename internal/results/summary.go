package results

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/results/report"
	"github.com/sosbed/sosbed/internal/text/display"
)

const timeLayout = "2006-01-02 15:04 MST"

// listLimit bounds each list of the summary that is not of causes.
const listLimit = 10

// Summary returns the text that ends a run on the terminal.
func (r *Run) Summary(p display.Palette) string {
	var b strings.Builder
	list := func(title string, specs []Spec, limit int, detail func(*Spec) string) {
		if len(specs) > 0 {
			fmt.Fprintf(&b, "%s (%d):\n", title, len(specs))
		}
		for i, s := range specs {
			if i == limit {
				fmt.Fprintf(&b, "  and %d more\n", len(specs)-limit)
				break
			}
			fmt.Fprintf(&b, "  %s\n", display.Line(s.Name))
			if text := detail(&s); text != "" {
				fmt.Fprintf(&b, "      %s\n", text)
			}
		}
	}
	b.WriteString(r.unsupportedSummary())
	var end []string
	if r.Baseline != nil {
		fmt.Fprintf(&b, "Baseline: %s\n", display.Line(r.Baseline.String()))
		var tally []string
		for _, c := range changes {
			specs, title, detail := r.where(func(s Spec) bool { return s.change() == c.change }), c.title, (*Spec).headline
			if c.change == NewFailure || c.change == StillFailing {
				title, detail = p.Bad(title), func(*Spec) string { return "" } // the causes follow
			}
			list(title, specs, listLimit, detail)
			tally = append(tally, fmt.Sprintf("%s %d", strings.ToLower(c.title), len(specs)))
		}
		list(p.Doubtful("Changed call set-up time"), r.retimed(), listLimit, (*Spec).setupTime)
		if trend := r.setupTrend(); trend != "" {
			fmt.Fprintf(&b, "Call set-up time: %s\n", trend)
		}
		if n := len(r.Baseline.Absent); n > 0 {
			tally = append(tally, fmt.Sprintf("only in the baseline %d", n))
		}
		end = append(end, "Against the baseline: "+strings.Join(tally, ", "))
	}
	list(p.Bad("Flaky"), r.where(func(s Spec) bool { return s.Flaky }), -1, (*Spec).flakiness)
	end = append(r.warningSummary(p), end...)
	if r.State != Complete {
		end = append(end, p.Bad(r.partialNotice()))
	}
	paint := map[report.Tone]func(string) string{report.Bad: p.Bad, report.Doubtful: p.Doubtful, report.Good: p.Good}[r.tone()]
	end = append(end, fmt.Sprintf("%s in %.1f s (runtime %s, seed %d)", paint(r.tally()), r.Seconds, display.Line(r.Runtime), r.Seed))
	if r.dir != "" {
		end = append(end, "Report: "+display.Line(filepath.Join(r.dir, report.FileName)))
	}
	for _, line := range append(r.causeSummary(p, screenLines-len(end)), end...) {
		fmt.Fprintln(&b, line)
	}
	return b.String()
}

// unsupportedSummary lists the commonest reasons for which specs did not run, without what each spec wanted to do.
func (r *Run) unsupportedSummary() string {
	specs := map[string]int{}
	for _, s := range r.where(func(s Spec) bool { return s.Status == Unsupported }) {
		reason, _, _ := strings.Cut(s.Message, ", to ")
		specs[oneLine(reason)]++
	}
	if len(specs) == 0 {
		return ""
	}
	reasons := slices.SortedFunc(maps.Keys(specs), func(a, b string) int { return cmp.Or(specs[b]-specs[a], strings.Compare(a, b)) })
	text := "Unsupported:\n"
	for _, reason := range reasons[:min(len(reasons), listLimit)] {
		text += fmt.Sprintf("  %s: %s\n", count(specs[reason], "spec"), reason)
	}
	if rest := len(reasons) - listLimit; rest > 0 {
		text += fmt.Sprintf("  and %s, in the report\n", count(rest, "more reason"))
	}
	return text
}

func (r *Run) tally() string {
	var words []string
	for _, status := range statuses {
		if n := r.Count(status); status == Error && n > 0 {
			words = append(words, count(n, "error"))
		} else if n > 0 || status == Passed {
			words = append(words, fmt.Sprintf("%d %s", n, status))
		}
	}
	return strings.Join(words, ", ")
}

func (r *Run) partialNotice() string {
	cause := "ended early"
	if r.State == Running {
		cause = "is still going, or was killed"
	}
	if left := len(r.where(r.unfinished)); left > 0 {
		cause += fmt.Sprintf(", with %d of %s unfinished", left, count(len(r.Specs), "spec"))
	}
	return "Partial results: the run " + cause + "."
}

func (s *Spec) flakiness() string {
	passes := 0
	for _, round := range s.Rounds {
		if round.Status == Passed {
			passes++
		}
	}
	return fmt.Sprintf("flaky, passed %d of %d rounds", passes, len(s.Rounds))
}

func (s *Spec) setupTime() string {
	text := fmt.Sprintf("%.1f ms", s.SetupMS)
	if s.timedTwice() {
		text += fmt.Sprintf(", was %.1f ms", s.Baseline.SetupMS)
	}
	return text
}

// facts describe the run in junit.xml and on the page.
func (r *Run) facts() (facts []report.Fact) {
	add := func(name, value string) {
		if value != "" {
			facts = append(facts, report.Fact{Name: name, Value: value})
		}
	}
	add("Started", r.Started.UTC().Format(timeLayout))
	add("Runtime", r.Runtime)
	add("P-CSCF", r.PCSCF)
	add("Selection", r.Selection.String())
	add("Seed", strconv.FormatInt(r.Seed, 10))
	add("Rounds", strconv.Itoa(r.Repeat))
	add("Shard", r.Shard.String())
	for _, m := range r.Merged {
		add("Shard "+m.Shard.String(), fmt.Sprintf("seed %d, %.1f s", m.Seed, m.Seconds))
	}
	if r.Baseline != nil {
		add("Baseline", r.Baseline.String())
		add("Call set-up", r.setupTrend())
	}
	add("sosbed", r.Versions.Sosbed)
	add("Go", r.Versions.Go)
	for _, module := range slices.Sorted(maps.Keys(r.Versions.Libraries)) {
		add(path.Base(strings.TrimSuffix(module, "/v2")), r.Versions.Libraries[module])
	}
	return facts
}
