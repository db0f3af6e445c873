package runner

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/text/display"
)

// progress prints a line for each spec as it ends. Failures are printed in full
// when the run has ended, since only then is it known which share a cause.
type progress struct {
	out         io.Writer
	palette     display.Palette
	done, total int
	// ladders has every failure printed in full as it comes.
	ladders bool
	// said has the kinds of symptom that have been printed.
	said map[string]bool
}

func newProgress(out io.Writer, total int, ladders bool) *progress {
	return &progress{out: out, palette: display.PaletteFor(out), total: total, ladders: ladders, said: map[string]bool{}}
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
		paint, detail = p.palette.Bad, p.failure(o)
	}
	_, err := fmt.Fprintf(p.out, "%*d/%d %s %6.2fs  %s%s\n",
		len(strconv.Itoa(p.total)), p.done, p.total, paint(fmt.Sprintf("%-11s", o.Status)), o.Seconds, display.Line(o.Name), detail)
	return err
}

// failure returns what follows the name of a failed spec.
func (p *progress) failure(o results.Outcome) string {
	if p.ladders {
		return inFull(o.Message, o.Location, o.Rerun)
	}
	line, kind := o.Symptom()
	if p.said[kind] {
		return ""
	}
	p.said[kind] = true
	return "\n    " + line
}

// causes prints the first spec of each cause in full.
func (p *progress) causes(run *results.Run) error {
	if p.ladders {
		return nil
	}
	printed := map[string]bool{}
	for _, c := range run.Causes {
		s := run.Example(c)
		if s.Status != results.Failed || printed[s.Name] {
			continue
		}
		printed[s.Name] = true
		title := "Failed:"
		if len(c.Specs) > 1 {
			title = fmt.Sprintf("Failed, and %d more for the same cause:", len(c.Specs)-1)
		}
		if _, err := fmt.Fprintf(p.out, "\n%s %s%s", p.palette.Bad(title), display.Line(s.Name), inFull(s.Message, s.Location, s.Rerun)); err != nil {
			return err
		}
	}
	return nil
}

func inFull(message, location, rerun string) string {
	text := strings.TrimSpace(display.Block(message)) + "\n\nspec:  " + display.Line(location) + "\nrerun: " + display.Line(rerun)
	return strings.ReplaceAll("\n\n"+text, "\n", "\n    ") + "\n"
}
