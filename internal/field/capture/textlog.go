package capture

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/text/textfile"
)

// The lines with which tools introduce a message.
var (
	// sngrep: 2026/01/02 03:04:05.678901 192.0.2.1:5060 -> 192.0.2.2:5060
	// SIPp:   ----------------------------------------------- 2026-01-02 03:04:05.678901
	stampLine = regexp.MustCompile(`^(?:-{20,}\s*|[UT] )?(\d{4})[/-](\d\d)[/-](\d\d)[\sT](\d\d:\d\d:\d\d(?:\.\d+)?)`)
	linkLine  = regexp.MustCompile(`(?:^|\s)(\S+:\d+) +-+> +(\S+:\d+)`)
	// SIPp: UDP message sent (515 bytes):
	directionLine = regexp.MustCompile(`^(?:UDP|TCP|TLS|SCTP) (?:control )?message (sent|received)`)
	// SIPp logs some messages a second time under these.
	repeatLine = regexp.MustCompile(`^(?:Unexpected \w+ message received|Dead call .* received a \w+ message)`)
)

// quoting is what mail and tickets put before the lines of a message.
const quoting = " \t>|"

// textReader finds messages in a log or a ticket. What stands between them is
// passed over, unless it says when or where the next one went.
type textReader struct {
	*Capture
	next   Message // what is known of the coming message
	repeat bool
	block  *block
}

func (c *Capture) readText(r io.Reader) error {
	t := textReader{Capture: c}
	lines := bufio.NewScanner(textfile.NewReader(r))
	lines.Buffer(nil, maxMessage)
	lines.Split(splitLines)
	for lines.Scan() {
		if t.line(lines.Text()); c.kept > maxKept {
			return errTooMuch
		}
	}
	t.finish()
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("the file is not pcap or pcapng, and as text it has a line of more than %d MiB", maxMessage>>20)
	case err != nil && len(c.Messages) == 0:
		return err
	case err != nil:
		c.miss(Damaged, c.Frames+1)
	}
	return nil
}

// splitLines also ends a line at a lone CR, which is all that some tools leave of CRLF.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if end := bytes.IndexAny(data, "\r\n"); end >= 0 {
		return end + 1, data[:end], nil
	}
	return bufio.ScanLines(data, atEOF)
}

func (t *textReader) line(line string) {
	// Web pages turn spaces into no-break ones, and joined files keep their marks.
	line = strings.TrimRight(strings.ReplaceAll(strings.TrimPrefix(line, "\ufeff"), "\u00a0", " "), " \t")
	text := strings.TrimLeft(line, quoting)
	switch {
	case isStartLine([]byte(text)) && !t.block.awaitsSipfrag():
		t.finish()
		t.block = &block{start: text, indent: line[:len(line)-len(text)]}
	case t.introduction(text):
	case t.block != nil && !t.block.add(line):
		t.miss(OverLimit, t.Frames+1)
		t.block = nil
		t.forget()
	}
}

// introduction reads a line that a tool wrote before a message.
func (t *textReader) introduction(text string) bool {
	if text == "" || !strings.Contains(text, " message") && !strings.Contains(text, "-> ") && !isDigit(text[0]) && text[0] != '-' {
		return false
	}
	stamp, ends, direction := stampLine.FindStringSubmatch(text), linkLine.FindStringSubmatch(text), directionLine.FindStringSubmatch(text)
	repeat := repeatLine.MatchString(text)
	if stamp == nil && direction == nil && !repeat && (ends == nil || !t.block.headersOver()) {
		return false
	}
	t.finish()
	t.repeat = repeat
	if stamp != nil {
		// Logs name no time zone; only differences matter.
		if at, err := time.Parse("2006 01 02 15:04:05", strings.Join(stamp[1:], " ")); err == nil {
			t.next.Time = at
		}
	}
	if ends != nil {
		if src, dst := parseSocket(ends[1]), parseSocket(ends[2]); src.IsValid() && dst.IsValid() {
			t.next.Src, t.next.Dst = src, dst
		}
	}
	if direction != nil {
		t.next.Logged = Direction(direction[1])
	}
	return true
}

// parseSocket also takes an IPv6 address without brackets, as older sngrep writes it.
func parseSocket(text string) netip.AddrPort {
	if colon := strings.LastIndexByte(text, ':'); strings.Count(text, ":") > 1 && text[0] != '[' {
		text = "[" + text[:colon] + "]" + text[colon:]
	}
	socket, _ := netip.ParseAddrPort(text)
	return socket
}

func (t *textReader) finish() {
	if t.block == nil {
		return
	}
	m := t.next
	if t.block.restore(&m) && !t.repeat {
		t.Frames++
		m.Frame = t.Frames
		t.keep(&m)
	}
	t.block = nil
	t.forget()
}

// forget keeps only the time, which stands for a later message that has none.
func (t *textReader) forget() {
	t.next, t.repeat = Message{Sighting: Sighting{Time: t.next.Time}}, false
}
