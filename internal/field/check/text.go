package check

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// maxColumns keeps a scan of a network under one Call-ID from filling the disk.
const maxColumns = 40

type printer struct {
	*bufio.Writer
	result  Result
	paint   display.Palette
	parties map[flow.Node]analysis.Party
}

// WriteText prints the ladder and findings of each call. Other sessions are
// printed if they have findings, if there is no call, or if all is set.
func (r Result) WriteText(w io.Writer, all bool) error {
	p := printer{bufio.NewWriterSize(w, 64<<10), r, display.PaletteFor(w), r.partiesByName()}
	fmt.Fprintf(p, "%s: %s\n", display.Line(r.Name), r.contents())
	for i, line := range r.fileList() {
		fmt.Fprintf(p, "  file %d: %s\n", i+1, display.Line(line))
	}
	all = all || !slices.ContainsFunc(r.Sessions, func(s analysis.Session) bool { return s.Kind == analysis.Call })
	hidden := 0
	for i, s := range r.Sessions {
		if all || s.Kind == analysis.Call || len(s.Findings) > 0 {
			p.session(i+1, r.WithTrace(s))
		} else {
			hidden++
		}
	}
	fmt.Fprintln(p)
	if hidden > 0 {
		fmt.Fprintf(p, "Stories with no call and no finding: %d; --all shows them.\n", hidden)
	}
	for _, notice := range r.notices() {
		fmt.Fprintln(p, p.paint.Doubtful(display.Line(notice)))
	}
	paint := p.paint.Good
	if r.Count(rules.Violation) > 0 {
		paint = p.paint.Bad
	} else if r.doubtful() {
		paint = p.paint.Doubtful
	}
	fmt.Fprintln(p, paint(r.verdict()))
	return cmp.Or(p.Flush(), r.Err())
}

func (p printer) session(number int, s analysis.Session) {
	fmt.Fprintf(p, "\nStory %d: %s\n", number, display.Line(title(s)))
	fmt.Fprintf(p, "  %-8s %s\n", "Call-ID", display.Line(strings.Join(s.CallIDs, ", ")))
	nodes := s.Trace.Nodes()
	for _, node := range nodes {
		fmt.Fprintf(p, "  %-8s %s\n", node, display.Line(p.parties[node].Where()))
	}
	// The ladder counts in frames, by which a capture is searched.
	byFrame := slices.Clone(s.Trace)
	var marked []int
	for i, e := range byFrame {
		byFrame[i].Seq = e.Frames[0]
		proves := func(f rules.Finding) bool { return f.Severity != rules.Unknown && slices.Contains(f.Seqs, e.Seq) }
		if !e.Background && slices.ContainsFunc(s.Findings, proves) {
			marked = append(marked, e.Frames[0])
		}
	}
	fmt.Fprintln(p)
	if len(nodes) > maxColumns {
		fmt.Fprintf(p, "  (%d parties are too many for a ladder; --json lists the messages)\n", len(nodes))
	} else {
		fmt.Fprint(p, p.result.placeInLadder(byFrame.Ladder(marked...)))
	}
	for _, severity := range []rules.Severity{rules.Violation, rules.Warning, rules.Unknown} {
		for _, f := range s.Findings {
			if f.Severity == severity {
				p.finding(f)
			}
		}
	}
}

func (p printer) finding(f rules.Finding) {
	paint := p.paint.Doubtful
	if f.Severity == rules.Violation {
		paint = p.paint.Bad
	}
	fmt.Fprintf(p, "\n  %s %s (%s): %s, %s\n    %s\n", paint(string(f.Severity)), f.Rule, f.Clause, f.Culprit,
		display.Line(p.result.cite(f.Frames, p.result.fileName)), f.Text)
}
