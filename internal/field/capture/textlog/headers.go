package textlog

import (
	"strings"
)

// wrapsFrom is the least width at which a line is taken to have been wrapped
// without the whole text showing one width.
const wrapsFrom = 56

// splitHeaders returns the headers, the lines after them, and whether some are known to be left out.
func splitHeaders(lines []string) (headers, rest []string, broken bool) {
	seen := map[string]bool{}
	width, previous, joins := widthOf(lines), "", 0
	for i, text := range lines {
		name, last := headerName(text), len(headers)-1
		// Senders mostly put Content-Length last, and some logs drop the empty line after it.
		open := !seen["content-length"]
		switch {
		case text == "":
			if afterEmpty := i > 0 && lines[i-1] == ""; !open || !afterEmpty && !resumes(lines[i:], seen, true) {
				return headers, lines[i:], broken
			}
		case isEllipsis(text), name == "" && hiddenLine.MatchString(text) && open && resumes(lines[i+1:], seen, false):
			broken = true
		case seen[name] && (name == "call-id" || name == "cseq"):
			return headers, lines[i:], true
		case last >= 0 && joins < maxJoins && headerName(headers[last]) != "content-length" && continues(previous, text):
			headers[last] += joint(previous, width) + text
			joins++
		case name != "" && (open || commonHeaders[name] && name != "warning" || len(name) > 3 && strings.Contains(name, "-")):
			headers, seen[name] = append(headers, text), true
		case last >= 0 && open && isSpace(text[0]):
			headers = append(headers, text)
		case open && !isSDP(text) && resumes(lines[i+1:], seen, false):
			// Another writer's line, unless it is too short to be one.
			broken = broken || !strings.Contains(text, " ")
			continue
		default:
			return headers, lines[i:], broken
		}
		previous = text
	}
	return headers, nil, broken
}

const maxJoins = 200

// resumes reports whether the headers go on after a stray line. After an empty
// line, only a Content-Length that is still to come can show that.
func resumes(lines []string, seen map[string]bool, toLength bool) bool {
	const reach, strays = 100, 4
	for i, text := range lines[:min(len(lines), reach)] {
		switch name := headerName(text); {
		case seen[name] && (name == "call-id" || name == "cseq"):
			return false
		case name == "content-length", commonHeaders[name] && !toLength:
			return true
		case name == "" && (toLength == (text != "") || i >= strays && !toLength):
			return false
		}
	}
	return false
}

func widthOf(lines []string) (width int) {
	for _, text := range lines {
		if text == "" && width > 0 {
			break
		}
		width = max(width, len(text))
	}
	return width
}

// continues reports whether text is the rest of the previous line, which a mail or a terminal has wrapped.
func continues(previous, text string) bool {
	word, _, several := strings.Cut(text, " ")
	if len(previous)+len(word) < wrapsFrom || isSpace(text[0]) || strings.HasPrefix(text, "v=0") || strings.HasPrefix(text, "<?xml") {
		return false
	}
	if name := headerName(text); name != "" {
		// A host and its port look like a header.
		return !commonHeaders[name] && len(name) > 1 && !strings.HasSuffix(word, ":") && (!isUpper(text[0]) || strings.Contains(name, "."))
	}
	return !several || strings.ContainsAny(word, `=<>@;,"/`) || strings.ContainsAny(previous[len(previous)-1:], ",;:")
}

// joint returns what the wrapping took away: a space, unless the line was broken at its full width.
func joint(previous string, width int) string {
	if len(previous) >= width && !strings.HasSuffix(previous, ",") {
		return ""
	}
	return " "
}
