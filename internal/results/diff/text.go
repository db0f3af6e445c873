package diff

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/results/report"
	"github.com/sosbed/sosbed/internal/text/display"
)

// differing are the kinds of difference in the order in which they are printed.
var differing = []struct {
	kind  kind
	words string
}{
	{verdictChanged, "changed verdict"}, {behaviourChanged, "changed behaviour only"},
	{onlyOld, "only in the old run"}, {onlyNew, "only in the new run"},
}

// Text returns the comparison for a terminal.
func (d *Diff) Text(p display.Palette) string {
	var b strings.Builder
	fmt.Fprintf(&b, "--- %s\n+++ %s\n", describe(d.was), describe(d.is))
	for _, k := range differing {
		for _, c := range d.specs {
			if c.kind() != k.kind {
				continue
			}
			fmt.Fprintf(&b, "\n%s\n  %s: %s\n", display.Line(c.spec().Name), k.words, c.verdicts())
			for _, l := range c.findings {
				fmt.Fprintf(&b, "  %s\n", paint(p, l))
			}
			c.write(&b, p)
		}
	}
	if common := d.commonest(); len(common) > 0 {
		b.WriteString("\nChanges that several specs share:\n")
		for _, c := range common {
			fmt.Fprintf(&b, "%5d  %s\n", c.specs, paint(p, c.line))
		}
	}
	tone := p.Good
	if d.Differs() {
		tone = p.Bad
	}
	fmt.Fprintf(&b, "\n%s\n", tone(d.tally()))
	return b.String()
}

func (d *Diff) tally() string {
	if !d.Differs() {
		return fmt.Sprintf("No differences (specs compared: %d)", len(d.specs))
	}
	var words []string
	for _, k := range differing {
		if n := d.count(k.kind); n > 0 {
			words = append(words, fmt.Sprintf("%d %s", n, k.words))
		}
	}
	return fmt.Sprintf("The runs differ: %s, %d the same", strings.Join(words, ", "), d.count(same))
}

// write draws the edits in the flow notation, each between its neighbours.
func (l ladder) write(b *strings.Builder, p display.Palette) {
	edited := func(seq int) bool { return l.edits[seq].Kind != "" }
	var rows []int
	width := 0
	for i, e := range l.trace {
		if edited(e.Seq-1) || edited(e.Seq) || edited(e.Seq+1) {
			rows, width = append(rows, i), max(width, len(e.From)+len(" -> ")+len(e.To))
		}
	}
	var last []string
	for n, i := range rows {
		if n > 0 && rows[n-1] != i-1 {
			b.WriteString("    ...\n")
		}
		e := l.trace[i]
		edit, text := l.edits[e.Seq], display.Line(fmt.Sprintf("%-*s : %s", width, e.From+" -> "+e.To, e.Summary()))
		sign := cmp.Or(map[report.EditKind]string{"": " ", report.Added: "+", report.Lost: "-"}[edit.Kind], "!")
		// A change travels along the hops of a message; once is enough to read it.
		again := len(edit.Lines) > 0 && slices.Equal(edit.Lines, last)
		if again {
			text += fmt.Sprintf("  (%s, as above)", edit.Kind)
		} else if edit.Kind != "" {
			text += fmt.Sprintf("  (%s)", edit.Kind)
		}
		fmt.Fprintf(b, "  %s\n", paint(p, sign+" "+text))
		if !again && len(edit.Lines) > 0 {
			for _, changed := range edit.Lines {
				fmt.Fprintf(b, "        %s\n", paint(p, changed))
			}
			last = edit.Lines
		}
	}
}

func paint(p display.Palette, line string) string {
	switch line[0] {
	case '+':
		return p.Good(line)
	case '-':
		return p.Bad(line)
	case '!':
		return p.Doubtful(line)
	}
	return line
}

type sharedChange struct {
	line  string
	specs int
}

// commonest returns the few changed lines that most specs have. One change of
// code tends to show in all of them.
func (d *Diff) commonest() (common []sharedChange) {
	const limit = 8
	counts := map[string]int{}
	for _, c := range d.specs {
		lines := map[string]bool{}
		for _, edit := range c.edits {
			for _, l := range edit.Lines {
				lines[l] = true
			}
		}
		for l := range lines {
			counts[l]++
		}
	}
	for _, l := range slices.Sorted(maps.Keys(counts)) {
		if counts[l] > 1 {
			common = append(common, sharedChange{l, counts[l]})
		}
	}
	slices.SortStableFunc(common, func(a, b sharedChange) int { return b.specs - a.specs })
	return common[:min(len(common), limit)]
}
