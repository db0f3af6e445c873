package wire

import (
	"bytes"
	"net/netip"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// amend returns a message with the header lines of each Amend fault that fires on it.
func (w *Wire) amend(peer netip.AddrPort, raw []byte) []byte {
	var added []string
	for _, a := range w.faults {
		if a.Action == Amend && a.fires(w.name(peer), raw) {
			added = append(added, a.Headers...)
		}
	}
	if len(added) == 0 {
		return raw
	}
	head, body, _ := bytes.Cut(raw, []byte("\r\n\r\n"))
	lines, expand := strings.Split(string(head), "\r\n"), strings.NewReplacer(w.directory.Placeholders()...)
	for _, line := range added {
		lines = withHeader(lines, expand.Replace(line))
	}
	return append([]byte(strings.Join(lines, "\r\n")+"\r\n\r\n"), body...)
}

// withHeader adds a line, or its parameters to the first line of that name.
func withHeader(lines []string, line string) []string {
	nameOf := func(line string) string {
		name, _, _ := strings.Cut(line, ":")
		return sipmsg.LongName(strings.TrimSpace(name))
	}
	_, value, _ := strings.Cut(line, ":")
	value = strings.TrimSpace(value)
	i := slices.IndexFunc(lines, func(l string) bool { return strings.EqualFold(nameOf(l), nameOf(line)) })
	if i < 0 || !strings.HasPrefix(value, ";") {
		return append(lines, line)
	}
	lines[i] += value
	return lines
}
