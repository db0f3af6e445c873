package diff

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/results/report"
)

// Page returns the comparison as a report.
func (d *Diff) Page() report.Page {
	p := report.Page{
		Title: fmt.Sprintf("diff %s %s", d.was.Dir(), d.is.Dir()), Verdict: d.tally(), Tone: report.Good, Heading: "Specs",
		Facts: []report.Fact{{Name: "Old", Value: describe(d.was)}, {Name: "New", Value: describe(d.is)}},
	}
	if d.Differs() {
		p.Tone = report.Bad
	}
	for _, c := range d.commonest() {
		p.Facts = append(p.Facts, report.Fact{Name: fmt.Sprintf("In %d specs", c.specs), Value: c.line})
	}
	for _, c := range d.specs {
		p.Items = append(p.Items, c.item())
	}
	return p
}

// The numbers in a failure text are not those of a ladder with lost entries put back.
var entryNumber = regexp.MustCompile(` at #\d+`)

func (c *specDiff) item() report.Item {
	item := report.Item{
		Name: c.spec().Name, Labels: c.spec().Labels, Status: report.Badge{Text: string(c.kind()), Tone: report.Doubtful},
		Aside: strings.ReplaceAll(c.verdicts(), "->", "→"), Message: strings.Join(c.findings, "\n"),
		Rerun: c.spec().Rerun, Trace: c.trace, Edits: c.edits,
	}
	switch c.kind() {
	case same:
		item.Status.Tone = report.Good
	case verdictChanged:
		if c.is.Status != results.Passed {
			item.Status.Tone = report.Bad
			item.Message = strings.TrimSpace(entryNumber.ReplaceAllString(c.is.Problem(), "") + "\n" + item.Message)
		}
	}
	return item
}
