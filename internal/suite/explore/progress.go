package explore

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/text/display"
)

// Tally counts the generated scenarios by their verdict.
type Tally struct{ Passed, Failed, Unsupported int }

func (t Tally) String() string {
	return fmt.Sprintf("%d passed, %d failed, %d unsupported", t.Passed, t.Failed, t.Unsupported)
}

// progressInterval is the least time between two lines of progress.
const progressInterval = 2 * time.Second

// progress keeps the tally, and prints it and the findings.
type progress struct {
	Tally
	out          io.Writer
	palette      display.Palette
	total        int
	began, shown time.Time
	// reasons counts the scenarios by what failed them or made them unsupported.
	reasons map[string]int
}

func newProgress(out io.Writer, total int) *progress {
	return &progress{out: out, palette: display.PaletteFor(out), total: total, began: time.Now(), shown: time.Now(), reasons: map[string]int{}}
}

func (p *progress) done() int { return p.Passed + p.Failed + p.Unsupported }

func (p *progress) add(o outcome) {
	switch o.Status {
	case results.Passed:
		p.Passed++
	case results.Unsupported:
		p.Unsupported++
		p.reasons["unsupported: "+display.Line(o.Message)]++
	case results.Failed:
		p.Failed++
		for _, t := range o.topics() {
			p.reasons["failed: "+string(t)]++
		}
	}
	if time.Since(p.shown) >= progressInterval {
		p.shown = time.Now()
		fmt.Fprintf(p.out, "%*d/%d  %s\n", len(strconv.Itoa(p.total)), p.done(), p.total, p.Tally)
	}
}

func (p *progress) announce(name string, t topic) {
	fmt.Fprintf(p.out, "%s %s: %s; shrinking it\n", name, p.palette.Bad("failed"), t)
}

func (p *progress) show(f finding, file []byte, replay string) {
	var marked []int
	for _, b := range f.breaches() {
		marked = append(marked, b.Seqs...)
	}
	details := display.Block(fmt.Sprintf("\n\n%s\n%s\nreplay: %s", file, f.outcome.Trace.Ladder(marked...), replay))
	fmt.Fprintf(p.out, "\n%s%s\n\n", p.palette.Bad(display.Block(f.problem())), strings.ReplaceAll(details, "\n", "\n    "))
}

func (p *progress) end() {
	fmt.Fprintln(p.out)
	for _, reason := range slices.Sorted(maps.Keys(p.reasons)) {
		fmt.Fprintf(p.out, "%6d %s\n", p.reasons[reason], reason)
	}
	paint := map[results.Status]func(string) string{
		results.Passed: p.palette.Good, results.Failed: p.palette.Bad, results.Unsupported: p.palette.Doubtful,
	}[p.outcome().Status]
	fmt.Fprintf(p.out, "%d of %d run: %s in %.1f s\n", p.done(), p.total, paint(p.String()), time.Since(p.began).Seconds())
}

// outcome is the verdict on all the runs together.
func (p *progress) outcome() results.Outcome {
	o := results.Outcome{Name: wholeName, Status: results.Passed, Seconds: time.Since(p.began).Seconds(), Message: p.String()}
	switch {
	case p.Failed > 0:
		o.Status = results.Failed
	case p.Passed == 0:
		o.Status = results.Unsupported
	}
	return o
}
