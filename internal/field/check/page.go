package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/results/report"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Page returns the sessions as the content of report.html.
func (r Result) Page() report.Page {
	page := report.Page{
		Title: "Check of " + r.Name, Verdict: r.verdict(), Tone: report.Good, Heading: "Stories",
		Notices: r.notices(), Facts: []report.Fact{{Name: "File", Value: r.contents()}},
	}
	if r.Count(rules.Violation) > 0 {
		page.Tone = report.Bad
	} else if r.doubtful() {
		page.Tone = report.Doubtful
	}
	for i, line := range r.fileList() {
		page.Facts = append(page.Facts, report.Fact{Name: fmt.Sprint("File ", i+1), Value: line})
	}
	parties := r.partiesByName()
	for i, s := range r.Sessions {
		s = r.placed(r.WithTrace(s))
		item := report.Judged(fmt.Sprintf("%d: %s", i+1, title(s)), s.Trace, s.Findings)
		item.Labels, item.FromText = []string{string(s.Kind)}, r.Text
		item.Facts = []report.Fact{{Name: "Call-ID", Value: strings.Join(s.CallIDs, ", ")}}
		for _, node := range s.Trace.Nodes() {
			item.Facts = append(item.Facts, report.Fact{Name: string(node), Value: parties[node].Where()})
		}
		page.Items = append(page.Items, item)
	}
	return page
}

// placed returns a session whose frames count in their files, and whose findings name those.
func (r Result) placed(s analysis.Session) analysis.Session {
	if !r.severalFiles() {
		return s
	}
	s.Trace, s.Findings = slices.Clone(s.Trace), slices.Clone(s.Findings)
	for i, e := range s.Trace {
		s.Trace[i].Frames, _ = r.locate(e.Frames...)
	}
	for i, f := range s.Findings {
		s.Findings[i].Text += " (" + r.cite(f.Frames, r.fileName) + ")"
		s.Findings[i].Frames, _ = r.locate(f.Frames...)
	}
	return s
}

func (r Result) partiesByName() map[flow.Node]analysis.Party {
	parties := make(map[flow.Node]analysis.Party, len(r.Parties))
	for _, p := range r.Parties {
		parties[p.Name] = p
	}
	return parties
}
