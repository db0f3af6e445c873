package textlog

import (
	"bufio"
	"bytes"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/text/textfile"
)

// line is a line of the file or, after a stage, a line that was packed into one.
type line struct {
	text   string
	number int
	// writer tells the processes of a structured log apart, and fields has the rest of the record.
	writer, fields string
	// opens marks the banner of a packet or a record. Nothing before it bears on what follows.
	opens bool
	// quoted marks a line of the packet that an ICMP error quotes.
	quoted bool
}

func (l line) with(text string) line {
	l.text = text
	return l
}

// quoting is what mail and tickets put before the lines of a message.
const quoting = " \t>|"

// leadOf returns the quoting before a line, with the name of a container if there is one.
func leadOf(text string) string {
	rest := strings.TrimLeft(text, quoting)
	if n := span(rest, isNameByte); n > 0 && strings.HasPrefix(strings.TrimLeft(rest[n:], " "), "|") {
		rest = strings.TrimLeft(rest[n:], quoting)
	}
	return text[:len(text)-len(rest)]
}

// colour matches a terminal's control sequence, also as logs and pagers spell it.
var colour = regexp.MustCompile(`(?:\x1b|#033|\^\[|\\+(?:u001[bB]|x1[bB]|033|e)|␛|ESC)(?:\[[0-9;:?]*[A-Za-z]|\(B)`)

func readLines(r io.Reader, err *error) iter.Seq[line] {
	return func(yield func(line) bool) {
		lines := bufio.NewScanner(textfile.NewReader(r))
		lines.Buffer(nil, MaxMessage)
		lines.Split(splitLines)
		for number := 1; lines.Scan(); number++ {
			if !yield(line{text: plain(lines.Text()), number: number}) {
				return
			}
		}
		*err = lines.Err()
	}
}

// splitLines also ends a line at a lone CR, which is all that some tools leave of CRLF.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if end := bytes.IndexAny(data, "\r\n"); end >= 0 {
		return end + 1, data[:end], nil
	}
	return bufio.ScanLines(data, atEOF)
}

// fence matches the marks between which a ticket has its code.
var fence = regexp.MustCompile("```(?:[a-z]+$)?|" + `\{(?:noformat|code(?::[^}]*)?)\}|\[/?code\]`)

// plain removes colours, fences, the no-break spaces of web pages and the marks of joined files.
func plain(text string) string {
	if containsAny(text, "```", "{noformat}", "{code", "code]") {
		text = fence.ReplaceAllString(text, "")
	}
	if containsAny(text, "\x1b", "033[", "^[", "1b[", "1B[", `\e[`, "␛", "ESC[") {
		text = colour.ReplaceAllString(text, "")
	}
	return strings.ReplaceAll(strings.TrimPrefix(text, "\ufeff"), "\u00a0", " ")
}

// rewrite makes a stage of a function that turns the text of one line into one
// or more lines, with a newline between them.
func rewrite(lines iter.Seq[line], change func(string) string) iter.Seq[line] {
	return func(yield func(line) bool) {
		for l := range lines {
			if !yieldEach(l, change(l.text), yield) {
				return
			}
		}
	}
}

func yieldEach(l line, text string, yield func(line) bool) bool {
	for more := true; more; l.opens = false {
		if l.text, text, more = strings.Cut(text, "\n"); !yield(l) {
			return false
		}
	}
	return true
}

func yieldAll(lines []line, yield func(line) bool) bool {
	for _, l := range lines {
		if !yield(l) {
			return false
		}
	}
	return true
}

func containsAny(text string, parts ...string) bool {
	for _, part := range parts {
		if strings.Contains(text, part) {
			return true
		}
	}
	return false
}

func hasAnyPrefix(text string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(text, prefix) })
}

func isBlank(text string) bool { return strings.TrimLeft(text, " \t") == "" }
func isDigit(c byte) bool      { return c >= '0' && c <= '9' }
func isUpper(c byte) bool      { return c >= 'A' && c <= 'Z' }
func isLetter(c byte) bool     { return isUpper(c &^ 0x20) }
func isAlnum(c byte) bool      { return isLetter(c) || isDigit(c) }
func isSpace(c byte) bool      { return c == ' ' || c == '\t' }

// span returns the length of the run of bytes at the start of text that are in a class.
func span(text string, class func(byte) bool) int {
	n := 0
	for n < len(text) && class(text[n]) {
		n++
	}
	return n
}
