package textlog

import (
	"iter"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

const (
	version = "SIP/2.0"
	// maxPrefix is how far into a line a header is sought.
	maxPrefix = 512
	maxURI    = 2048
)

var methods = strings.Fields("INVITE PRACK ACK BYE CANCEL REGISTER OPTIONS UPDATE INFO SUBSCRIBE NOTIFY REFER MESSAGE PUBLISH")

// commonHeaders are those by which a header is told from a log's own "name: value".
var commonHeaders = setOf(`via from to call-id cseq contact route record-route max-forwards content-type content-length
	accept allow allow-events authorization date event expires geolocation geolocation-routing path priority privacy
	proxy-require rack reason require retry-after rseq server service-route session-expires subject supported
	unsupported user-agent warning www-authenticate security-client security-server security-verify
	p-access-network-info p-asserted-identity p-associated-uri p-preferred-identity`)

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// findStart returns where the first start line in text begins and ends, or -1.
// A status line runs to the end of the text.
func findStart(text string) (begin, end int) {
	for from := 0; ; {
		i := strings.Index(text[from:], version)
		if i < 0 {
			return -1, -1
		}
		at, after := from+i, text[from+i+len(version):]
		if len(after) >= 4 && after[0] == ' ' && span(after[1:], isDigit) == 3 {
			return at, len(text)
		}
		if method := requestBefore(text[from:at]); method >= 0 && !strings.HasPrefix(after, "/") {
			return from + method, at + len(version)
		}
		from = at + len(version)
	}
}

// requestBefore returns where the method begins if text ends in "METHOD uri ", or -1.
func requestBefore(text string) int {
	if !strings.HasSuffix(text, " ") {
		return -1
	}
	skipped := max(len(text)-maxURI, 0)
	text = strings.TrimRight(text[skipped:], " ")
	// A placeholder in the URI may have spaces of its own.
	for words, space := 1, len(text); words <= 3; words++ {
		if space = strings.LastIndexByte(text[:space], ' '); space < 0 {
			break
		}
		before, uri := text[:space], text[space+1:]
		if words > 1 && !strings.ContainsAny(uri, "<[") {
			continue
		}
		for _, method := range methods {
			// Binary data may end in letters, so only the CSeq can say that a method is longer.
			if strings.HasSuffix(before, method) {
				return skipped + space - len(method)
			}
		}
		begin := space
		for begin > 0 && (isLetter(before[begin-1]) || before[begin-1] == '-' || before[begin-1] == '_') {
			begin--
		}
		if scheme := span(uri, isLetter); begin < space && words == 1 && scheme > 0 && len(uri) > scheme+1 && uri[scheme] == ':' {
			return skipped + begin
		}
	}
	return -1
}

func hasStart(text string) bool {
	begin, _ := findStart(text)
	return begin >= 0
}

func isStart(text string) bool {
	begin, _ := findStart(text)
	return begin == 0
}

func isNameByte(c byte) bool { return isAlnum(c) || c == '-' || c == '_' || c == '.' }

// headerName returns the long name, in lower case, or "" if text is no header.
func headerName(text string) string {
	n := span(text, isNameByte)
	if n == 0 || !isLetter(text[0]) || !strings.HasPrefix(strings.TrimLeft(text[n:], " \t"), ":") {
		return ""
	}
	switch name := strings.ToLower(sipmsg.LongName(text[:n])); name {
	case "sip", "sips", "tel", "urn", "cid", "http", "https":
		return ""
	default:
		return name
	}
}

// headerColumns yields each place in text where a common header begins.
func headerColumns(text string) iter.Seq[int] {
	return func(yield func(int) bool) {
		for colon := range min(len(text), maxPrefix) {
			if text[colon] != ':' {
				continue
			}
			begin := colon
			for begin > 0 && (isLetter(text[begin-1]) || text[begin-1] == '-') {
				begin--
			}
			begin += span(text[begin:], func(c byte) bool { return c == '-' })
			// Logs have single letters too, in levels and the names of files.
			if colon-begin == 1 && !hasAnyPrefix(strings.TrimLeft(text[colon+1:], " "), "SIP/2.0/", "<sip:", "<tel:", "<urn:", `"`) {
				continue
			}
			if begin < colon && commonHeaders[headerName(text[begin:colon+1])] && !yield(begin) {
				return
			}
		}
	}
}

func hasHeader(text string) bool {
	for range headerColumns(text) {
		return true
	}
	return false
}

func isSDP(text string) bool {
	return len(text) >= 2 && text[1] == '=' && text[0] >= 'a' && text[0] <= 'z'
}

// ellipsis stands where a stage knows that part of a message is missing.
const ellipsis = "[...]"

// isEllipsis reports whether someone left lines out here.
func isEllipsis(text string) bool {
	if len(text) > 32 {
		return false
	}
	switch strings.ToLower(strings.Trim(text, " \t[]()<>-")) {
	case "...", "…", "snip", "snipped", "truncated", "cut":
		return true
	}
	return false
}
