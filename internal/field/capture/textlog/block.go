package textlog

import (
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// block is a start line and the lines of its writer up to the next message. Text
// has lost its exact bytes, so Content-Length cannot say where the message ends.
type block struct {
	start    string
	lines    []string
	size     int
	oversize bool
	// sipfrag says that the body is to be a start line, and empty that there is to be none.
	sipfrag, empty bool
}

// add reports false when no further line can be part of the message.
func (b *block) add(text string) bool {
	b.lines = append(b.lines, text)
	if b.size += len(text) + 2; b.size > MaxMessage {
		b.oversize = true
		return false
	}
	switch name := headerName(text); {
	case name == "content-type":
		b.sipfrag = strings.Contains(text, "message/sipfrag")
	case name == "content-length":
		b.empty = strings.TrimSpace(text[strings.IndexByte(text, ':')+1:]) == "0"
	case name == "" && len(text) > 1:
		b.sipfrag = false
	}
	doubleSpaced := b.lines[0] == ""
	return text != "" || !b.empty || doubleSpaced
}

func (b *block) awaitsSipfrag(text string) bool {
	return b.sipfrag && !b.empty && isStart(text)
}

// restore makes the block a message again, and returns how many of its lines
// that took. It returns nil for a start line that prose merely mentions.
func (b *block) restore() (m *Message, used int) {
	b.trimSuffix()
	b.decodeEntities()
	b.undoubleQuotes()
	lines, stride := singleSpaced(b.lines)
	headers, rest, broken := splitHeaders(lines)
	start := b.startLine(headers)
	head, err := sipmsg.Parse([]byte(start + "\n" + strings.Join(headers, "\n")))
	if err != nil || head.CallID() == "" && head.Get("CSeq") == "" && head.Get("Via") == "" {
		return nil, 0
	}
	m = &Message{}
	body, taken, whole := restoreBody(head, rest)
	if !whole {
		m.Cut = CutInBody
	}
	missing := func(name string) bool { return head.Get(name) == "" }
	// Headers that stop short of both Content-Length and an empty line were cut there.
	// On a stream, where binary data may pass for an empty line, each message has a Content-Length.
	stopped := missing("Content-Length") && (len(rest) == 0 || rest[0] != "" || strings.HasPrefix(head.Get("Via"), "SIP/2.0/T"))
	if stopped || broken || slices.ContainsFunc([]string{"Via", "From", "To", "Call-ID", "CSeq"}, missing) {
		m.Cut = CutInHeaders
	}
	for i, text := range headers {
		if headerName(text) == "content-length" {
			name, _, _ := strings.Cut(text, ":")
			headers[i] = name + ": " + strconv.Itoa(len(body))
		}
	}
	m.Raw = []byte(start + "\r\n" + joinLines(headers) + "\r\n" + body)
	m.Masks = masksOf(head, body)
	m.noteEnds(head)
	if used = len(lines) - len(rest) + taken; stride != nil {
		return m, stride[used-1] + 1
	}
	return m, used
}

// trimSuffix removes what the log put after every line.
func (b *block) trimSuffix() {
	sample := []string{b.start}
	for _, text := range b.lines[:min(len(b.lines), 6)] {
		if commonHeaders[headerName(text)] {
			sample = append(sample, text)
		}
	}
	suffix := strings.TrimSpace(commonSuffix(sample))
	if len(sample) < 2 || suffix == "" {
		return
	}
	b.start = strings.TrimRight(strings.TrimSuffix(b.start, suffix), " ")
	for i, text := range b.lines {
		b.lines[i] = strings.TrimRight(strings.TrimSuffix(text, suffix), " ")
		// Where a CR is a dot, so is a tab.
		if element := strings.TrimLeft(b.lines[i], "."); suffix == "." && element != b.lines[i] && markup.MatchString(element) {
			b.lines[i] = strings.Repeat("\t", len(b.lines[i])-len(element)) + element
		}
	}
}

// decodeEntities undoes the escaping of a web page, if a header or the first line of XML shows any.
func (b *block) decodeEntities() {
	escaped := func(text string) bool {
		return strings.Contains(text, "&") && (strings.HasPrefix(text, "&lt;?xml") ||
			commonHeaders[headerName(text)] && containsAny(text, "&lt;", "&gt;", "&quot;", "&#", "&amp;lt;"))
	}
	for range 3 {
		if !slices.ContainsFunc(b.lines, escaped) {
			return
		}
		b.start = html.UnescapeString(b.start)
		for i, text := range b.lines {
			b.lines[i] = strings.NewReplacer("\r", "", "\n", " ").Replace(html.UnescapeString(text))
		}
	}
}

// doubled is a quoted string as a cell of a CSV file has it.
var doubled = regexp.MustCompile(`[= ]""[^",; ][^"]*""`)

func (b *block) undoubleQuotes() {
	if slices.ContainsFunc(b.lines, func(text string) bool { return strings.Contains(text, `""`) && doubled.MatchString(text) }) {
		for i, text := range b.lines {
			b.lines[i] = strings.ReplaceAll(text, `""`, `"`)
		}
	}
}

func (b *block) startLine(headers []string) string {
	if strings.HasPrefix(b.start, version) {
		return b.start
	}
	request, _, _ := strings.Cut(b.start, " "+version)
	method, uri, _ := strings.Cut(request, " ")
	// Binary data before the line may end in letters, as in a "PR" before "ACK".
	for _, text := range headers {
		if words := strings.Fields(text); headerName(text) == "cseq" && strings.HasSuffix(method, words[len(words)-1]) {
			method = words[len(words)-1]
		}
	}
	return method + " " + strings.ReplaceAll(strings.TrimSpace(uri), " ", "_") + " " + version
}

// singleSpaced undoes a paste that put an empty line after every line. It also
// returns where each line was, or nil if nothing has changed.
func singleSpaced(lines []string) (kept []string, places []int) {
	if len(lines) < 4 || lines[0] != "" || lines[2] != "" {
		return lines, nil
	}
	for i := 1; i < len(lines); i++ {
		kept, places = append(kept, lines[i]), append(places, i)
		if i+1 < len(lines) && lines[i+1] == "" {
			i++
		}
	}
	return kept, places
}

func joinLines(lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	return strings.Join(lines, "\r\n") + "\r\n"
}
