package capture

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// block is a start line in a text and the lines up to the next message. Text
// has lost its exact bytes, so Content-Length cannot say where the message ends.
type block struct {
	start  string
	indent string
	lines  []string
	size   int
	// blank says that an empty line has come, and sipfrag that the body is to be a start line.
	blank, sipfrag bool
}

// add reports false if the headers alone are past the limit. Once they are
// over, the excess is taken for the prose or log lines after the message.
func (b *block) add(line string) bool {
	if b.size += len(line) + 2; b.size > maxMessage {
		return b.blank
	}
	if line = strings.TrimPrefix(line, b.indent); line == strings.TrimRight(b.indent, " \t") {
		line = ""
	}
	if !b.blank {
		b.sipfrag = b.sipfrag || strings.Contains(line, "message/sipfrag") && !strings.HasPrefix(line, "Accept")
	} else if line != "" {
		b.sipfrag = false
	}
	b.blank = b.blank || line == ""
	b.lines = append(b.lines, line)
	return true
}

func (b *block) awaitsSipfrag() bool { return b != nil && b.blank && b.sipfrag }
func (b *block) headersOver() bool   { return b == nil || b.blank }

// restore makes the block a message again, with CRLF and a Content-Length that
// fits. It reports false for a start line that prose merely mentions.
func (b *block) restore(m *Message) bool {
	headers, rest := splitHeaders(singleSpaced(b.lines))
	head, err := sipmsg.Parse([]byte(b.start + "\n" + strings.Join(headers, "\n")))
	if err != nil || head.CallID() == "" && head.Get("CSeq") == "" && head.Get("Via") == "" {
		return false
	}
	body, whole := restoreBody(head, rest)
	if !whole {
		m.Cut = CutInBody
	}
	missing := func(name string) bool { return head.Get(name) == "" }
	// Headers that stop short of both Content-Length and an empty line were cut there.
	stopped := missing("Content-Length") && (len(rest) == 0 || rest[0] != "")
	if stopped || slices.ContainsFunc(headers, isEllipsis) || slices.ContainsFunc([]string{"Via", "From", "To", "Call-ID", "CSeq"}, missing) {
		m.Cut = CutInHeaders
	}
	for i, line := range headers {
		if headerName(line) == "content-length" {
			name, _, _ := strings.Cut(line, ":")
			headers[i] = name + ": " + strconv.Itoa(len(body))
		}
	}
	m.Raw = []byte(b.start + "\r\n" + joinLines(headers) + "\r\n" + body)
	m.Transport = flow.UDP
	if via := strings.ToUpper(head.Get("Via")); strings.HasPrefix(via, "SIP/2.0/TCP") || strings.HasPrefix(via, "SIP/2.0/TLS") {
		m.Transport = flow.TCP
	}
	return true
}

// singleSpaced undoes a paste that put an empty line after every line.
func singleSpaced(lines []string) []string {
	if len(lines) < 4 || lines[0] != "" || lines[2] != "" {
		return lines
	}
	var kept []string
	for i := 1; i < len(lines); i++ {
		kept = append(kept, lines[i])
		if i+1 < len(lines) && lines[i+1] == "" {
			i++
		}
	}
	return kept
}

// splitHeaders passes over a stray empty line while Content-Length, which
// senders put last, is still to come.
func splitHeaders(lines []string) (headers, rest []string) {
	sawLength := false
	for i, line := range lines {
		switch name := headerName(line); {
		case line == "" && !sawLength && (i > 0 && lines[i-1] == "" || leadsToLength(lines[i:])):
		case name != "", isEllipsis(line), line != "" && len(headers) > 0 && (line[0] == ' ' || line[0] == '\t'):
			headers, sawLength = append(headers, line), sawLength || name == "content-length"
		default:
			return headers, lines[i:]
		}
	}
	return headers, nil
}

func leadsToLength(lines []string) bool {
	const reach = 100
	for _, line := range lines[:min(len(lines), reach)] {
		if name := headerName(line); name == "content-length" || name == "" && line != "" {
			return name != ""
		}
	}
	return false
}

// headerName returns the long name, in lower case, or "" if line is no header.
func headerName(line string) string {
	name, _, found := strings.Cut(line, ":")
	if name = strings.TrimRight(name, " \t"); !found || !sipmsg.IsToken(name) {
		return ""
	}
	return strings.ToLower(sipmsg.LongName(name))
}

// isEllipsis reports whether someone left lines out here.
func isEllipsis(line string) bool {
	switch strings.ToLower(strings.Trim(line, " \t[]()<>")) {
	case "...", "…", "snip":
		return true
	}
	return false
}

func joinLines(lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	return strings.Join(lines, "\r\n") + "\r\n"
}
