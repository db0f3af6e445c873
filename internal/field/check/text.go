package check

import (
	"bufio"
	"bytes"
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

// sessionsAtOnce is how many are drawn before any of them is printed.
const sessionsAtOnce = 512

type printer struct {
	io.Writer
	result  Result
	paint   display.Palette
	parties map[flow.Node]analysis.Party
}

// WriteText prints the ladder and findings of each call. Other sessions are
// printed if they have findings, if there is no call, or if all is set.
func (r Result) WriteText(w io.Writer, all bool) error {
	out := bufio.NewWriterSize(w, 64<<10)
	p := printer{out, r, display.PaletteFor(w), r.partiesByName()}
	fmt.Fprintf(p, "%s: %s\n", display.Line(r.Name), r.contents())
	for i, line := range r.fileList() {
		fmt.Fprintf(p, "  file %d: %s\n", i+1, display.Line(line))
	}
	all = all || !slices.ContainsFunc(r.Sessions, func(s analysis.Session) bool { return s.Kind == analysis.Call })
	var shown []int
	for i, s := range r.Sessions {
		if all || s.Kind == analysis.Call || len(s.Findings) > 0 {
			shown = append(shown, i)
		}
	}
	texts := make([]bytes.Buffer, sessionsAtOnce)
	for some := range slices.Chunk(shown, sessionsAtOnce) {
		analysis.OnAllCores(len(some), func(i int) {
			s := r.Sessions[some[i]]
			r.LendTrace(s, func(t flow.Trace) { p.writingTo(&texts[i]).session(some[i]+1, s, t) })
		})
		for i := range some {
			_, _ = texts[i].WriteTo(out) // Flush has the error
		}
	}
	fmt.Fprintln(p)
	if hidden := len(r.Sessions) - len(shown); hidden > 0 {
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
	return cmp.Or(out.Flush(), r.Err())
}

func (p printer) writingTo(w io.Writer) printer {
	p.Writer = w
	return p
}

func (p printer) session(number int, s analysis.Session, t flow.Trace) {
	fmt.Fprintf(p, "\nStory %d: %s\n", number, display.Line(title(s)))
	fmt.Fprintf(p, "  %-8s %s\n", "Call-ID", display.Line(strings.Join(s.CallIDs, ", ")))
	nodes := t.Nodes()
	for _, node := range nodes {
		fmt.Fprintf(p, "  %-8s %s\n", node, display.Line(p.parties[node].Where()))
	}
	if msd := p.result.firstMSD(s, t); msd != "" {
		fmt.Fprintf(p, "  %-8s %s\n", "MSD", display.Line(msd))
	}
	fmt.Fprintln(p)
	if len(nodes) > maxColumns {
		fmt.Fprintf(p, "  (%d parties are too many for a ladder; --json lists the messages)\n", len(nodes))
	} else {
		fmt.Fprint(p, p.result.placeInLadder(ladder(t, s.Findings)))
	}
	for _, severity := range []rules.Severity{rules.Violation, rules.Warning, rules.Unknown} {
		for _, f := range s.Findings {
			if f.Severity == severity {
				p.finding(f)
			}
		}
	}
}

// ladder counts in frames, by which a capture is searched, and points at the proof of each finding.
// It overwrites t.
func ladder(t flow.Trace, findings []rules.Finding) string {
	byFrame := t[:0]
	var marked []int
	for _, e := range t {
		if e.Background {
			continue
		}
		if slices.ContainsFunc(findings, func(f rules.Finding) bool { return f.Severity != rules.Unknown && slices.Contains(f.Seqs, e.Seq) }) {
			marked = append(marked, e.Frames[0])
		}
		e.Seq = e.Frames[0]
		byFrame = append(byFrame, e)
	}
	return byFrame.Ladder(marked...)
}

func (p printer) finding(f rules.Finding) {
	paint := p.paint.Doubtful
	if f.Severity == rules.Violation {
		paint = p.paint.Bad
	}
	fmt.Fprintf(p, "\n  %s %s (%s): %s, %s\n    %s\n", paint(string(f.Severity)), f.Rule, f.Clause, f.Culprit,
		display.Line(p.result.cite(f.Frames, p.result.fileName)), f.Text)
}
