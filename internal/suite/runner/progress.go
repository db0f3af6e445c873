package runner

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/text/display"
)

// progress prints a line for each spec as it ends, and a failure in full.
type progress struct {
	out         io.Writer
	palette     display.Palette
	done, total int
}

func newProgress(out io.Writer, total int) *progress {
	return &progress{out: out, palette: display.PaletteFor(out), total: total}
}

func (p *progress) add(o results.Outcome) error {
	p.done++
	paint, detail := p.palette.Doubtful, " ("+display.Line(o.Message)+")"
	switch o.Status {
	case results.Passed:
		paint, detail = p.palette.Good, ""
	case results.Error:
		paint, detail = p.palette.Bad, "" // the cause ends the output
	case results.Failed:
		failure := strings.TrimSpace(display.Block(o.Message)) + "\n\nspec:  " + display.Line(o.Location) + "\nrerun: " + display.Line(o.Rerun)
		paint, detail = p.palette.Bad, strings.ReplaceAll("\n\n"+failure, "\n", "\n    ")+"\n"
	}
	_, err := fmt.Fprintf(p.out, "%*d/%d %s %6.2fs  %s%s\n",
		len(strconv.Itoa(p.total)), p.done, p.total, paint(fmt.Sprintf("%-11s", o.Status)), o.Seconds, display.Line(o.Name), detail)
	return err
}
