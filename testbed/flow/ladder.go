package flow

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/text/display"
)

// Ladder draws the trace as text, with the time of each entry in milliseconds.
// It leaves out the background and 100 Trying, and points at the marked entries.
func (t Trace) Ladder(marked ...int) string {
	var rows []seen
	var shown Trace
	for _, s := range t.read() {
		if !s.Background && s.msg.Status != 100 || slices.Contains(marked, s.Seq) {
			rows, shown = append(rows, s), append(shown, s.Entry)
		}
	}
	if len(rows) == 0 {
		return "(nothing crossed any link)\n"
	}
	nodes := shown.Nodes()
	width := 7
	for _, n := range nodes {
		width = max(width, len(n)+1)
	}
	var b strings.Builder
	digits := 4 // the frames of a capture may need more
	for _, s := range rows {
		digits = max(digits, len(strconv.Itoa(s.Seq)))
	}
	heading := fmt.Sprintf("%*s %8s  ", digits, "#", "ms")
	for _, n := range nodes {
		heading += fmt.Sprintf("%-*s", width, display.Line(string(n)))
	}
	b.WriteString(strings.TrimRight(heading, " ") + "\n")
	for _, s := range rows {
		elapsed := float64(s.Time.Sub(rows[0].Time).Microseconds()) / 1000
		fmt.Fprintf(&b, "%*d %8.1f  %s  %s", digits, s.Seq, elapsed, arrow(s, nodes, width), s.caption())
		if slices.Contains(marked, s.Seq) {
			b.WriteString("   <== here")
		}
		b.WriteByte('\n')
	}
	return b.String()
}

func arrow(s seen, nodes []Node, width int) []byte {
	row := bytes.Repeat([]byte(fmt.Sprintf("%-*s", width, "|")), len(nodes))[:width*(len(nodes)-1)+1]
	from, to := width*slices.Index(nodes, s.From), width*slices.Index(nodes, s.To)
	stroke := map[Kind]byte{SIP: '-', Media: '=', Event: '.'}[s.Kind]
	for i := min(from, to) + 1; i < max(from, to); i++ {
		row[i] = stroke
	}
	tip, head := to-1, byte('>')
	if to < from {
		tip, head = to+1, '<'
	}
	if s.Lost {
		head = 'x'
	}
	if from != to {
		row[tip] = head
	}
	return row
}

func (s seen) caption() string {
	caption := s.withGrounds()
	if s.again {
		caption += " again"
	}
	switch {
	case s.Kind == Media && s.Packets == 1:
		caption += " (1 packet)"
	case s.Kind == Media:
		caption += fmt.Sprintf(" (%d packets)", s.Packets)
	case s.Lost:
		caption += " (lost)"
	case s.Transport == TCP:
		caption += " (tcp)"
	}
	return caption
}
