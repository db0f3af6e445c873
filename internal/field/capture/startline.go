package capture

import "bytes"

// These tests run on every packet, so they allocate nothing.

const maxStartLine = 4096

var sipVersion = []byte("SIP/2.0")

func isUpper(c byte) bool { return c >= 'A' && c <= 'Z' }
func isDigit(c byte) bool { return c >= '0' && c <= '9' }
func isText(c byte) bool  { return c >= ' ' && c <= '~' || c == '\r' || c == '\n' }

// skipLineEnds passes over the keep-alives that may come before a message.
func skipLineEnds(data []byte) []byte {
	for len(data) > 0 && (data[0] == '\r' || data[0] == '\n') {
		data = data[1:]
	}
	return data
}

// hasStartLine reports whether data begins with a whole request or status line.
func hasStartLine(data []byte) bool {
	if len(data) == 0 || !isUpper(data[0]&^0x20) {
		return false
	}
	line, _, whole := bytes.Cut(data[:min(len(data), maxStartLine)], []byte("\n"))
	return whole && isStartLine(bytes.TrimRight(line, " \r"))
}

func isStartLine(line []byte) bool {
	n := len(sipVersion)
	if len(line) < n+4 {
		return false
	}
	if bytes.EqualFold(line[:n], sipVersion) {
		return line[n] == ' ' && isDigit(line[n+1]) && isDigit(line[n+2]) && isDigit(line[n+3])
	}
	method, rest, _ := bytes.Cut(line, []byte(" "))
	uri, version, _ := bytes.Cut(rest, []byte(" "))
	return bytes.EqualFold(version, sipVersion) && bytes.IndexByte(uri, ':') > 0 &&
		!bytes.ContainsFunc(method, func(r rune) bool { return r <= ' ' || r > '~' || r == ':' })
}

// mayBeginStartLine reports whether data could be a start line that was cut.
func mayBeginStartLine(data []byte) bool {
	_, rest, _ := bytes.Cut(data, []byte(" "))
	return bytes.HasPrefix(data, sipVersion) || len(rest) >= 4 && isUpper(data[0]) &&
		(string(rest[:3]) == "sip" || string(rest[:4]) == "tel:" || string(rest[:4]) == "urn:")
}

// findStartLine returns the offset of the first start line in data. If there
// is none, it returns the offset of the text at the end that may yet become one.
func findStartLine(data []byte) (offset int, found bool) {
	if hasStartLine(data) {
		return 0, true
	}
	for from := 0; ; {
		i := bytes.Index(data[from:], sipVersion)
		if i < 0 {
			break
		}
		version := from + i
		// A message may follow a body that has no line end, but not binary
		// data: that is another protocol, which carries SIP.
		for _, start := range [...]int{version, from + methodStart(data[from:version])} {
			if (start == 0 || isText(data[start-1])) && hasStartLine(data[start:]) {
				return start, true
			}
		}
		from = version + len(sipVersion)
	}
	offset = len(data)
	for offset > 0 && len(data)-offset < maxStartLine && data[offset-1] != '\n' && isText(data[offset-1]) {
		offset--
	}
	return offset, false
}

// methodStart returns where the method would begin if data ended in "METHOD uri ".
func methodStart(data []byte) int {
	at := max(bytes.LastIndexByte(data[:max(len(data)-1, 0)], ' '), 0)
	for at > 0 && isUpper(data[at-1]) {
		at--
	}
	return at
}
