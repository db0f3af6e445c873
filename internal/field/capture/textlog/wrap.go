package textlog

import (
	"iter"
	"strings"
	"unicode/utf8"
)

const (
	// The width of a terminal or a mail is sought in this many lines at a time.
	wrapBatch          = 2000
	minWidth, maxWidth = 40, 1024
)

// unwrap joins the lines that were broken at a fixed width.
func unwrap(lines iter.Seq[line]) iter.Seq[line] {
	return func(yield func(line) bool) {
		var batch []line
		size, width := 0, 0
		for l := range lines {
			batch, size, width = append(batch, l), size+len(l.text), max(width, len(l.text))
			// A batch ends with a short line, which no later line continues.
			if len(batch) >= wrapBatch && len(l.text) < width || len(batch) >= 2*wrapBatch || size > MaxMessage {
				if !yieldAll(joinWrapped(batch), yield) {
					return
				}
				batch, size, width = batch[:0], 0, 0
			}
		}
		yieldAll(joinWrapped(batch), yield)
	}
}

func joinWrapped(lines []line) []line {
	width := 0
	for _, l := range lines {
		if len(l.text) > width && !l.opens {
			width = max(width, utf8.RuneCountInString(l.text))
		}
	}
	if width < minWidth || width > maxWidth {
		return lines
	}
	full := func(l line) bool {
		return len(l.text) == width || len(l.text) > width && utf8.RuneCountInString(l.text) == width
	}
	// A line after a short one was not wrapped, so it shows how this text's lines begin.
	beginnings := map[outline]bool{}
	for i, l := range lines {
		if i == 0 || !full(lines[i-1]) {
			beginnings[outlineOf(l.text)] = true
		}
	}
	continued, proven := make([]bool, len(lines)), false
	for i, first := 1, 0; i < len(lines); i++ {
		before, text := lines[i-1].text, lines[i].text
		if full(lines[i-1]) && !lines[i].opens && !lines[i-1].opens && text != "" {
			packed := lineEndIn(before) != "" || lineEndIn(lines[first].text) != ""
			continued[i] = packed && !endsEscaped(before) ||
				!beginnings[outlineOf(text)] && (packed || !beginsLine(lines[first].text, text))
		}
		if !continued[i] {
			first = i
		} else if !proven && !isSpace(text[0]) {
			proven = hasHeader(before) || strings.Contains(before+text, version)
		}
	}
	if !proven {
		return lines
	}
	var joined []line
	for i := 0; i < len(lines); {
		first := lines[i]
		parts := []string{first.text}
		for i++; i < len(lines) && continued[i]; i++ {
			if lines[i].text == version && !strings.HasSuffix(lines[i-1].text, " ") {
				parts = append(parts, " ")
			}
			parts = append(parts, lines[i].text)
		}
		joined = append(joined, first.with(strings.Join(parts, "")))
	}
	return joined
}

// beginsLine reports whether SIP's grammar takes text for a line of its own after before.
func beginsLine(before, text string) bool {
	name := headerName(text)
	begin, _ := findStart(text)
	return begin == 0 || isEllipsis(text) || strings.HasPrefix(text, "--") && !hasHeader(before) || isSDP(before) && isSDP(text) ||
		commonHeaders[name] && len(text) > 1 && text[1] != ':' || name != "" && isUpper(text[0]) && strings.Contains(text, ": ")
}

// outline is the start of a line with each run of letters, digits or spaces reduced to one byte.
type outline [6]byte

func outlineOf(text string) (o outline) {
	for i := 0; i < len(o) && text != ""; i++ {
		n := 1
		switch o[i] = text[0]; {
		case isLetter(o[i]):
			o[i], n = 'a', span(text, isLetter)
		case isDigit(o[i]):
			o[i], n = '0', span(text, isDigit)
		case isSpace(o[i]):
			o[i], n = ' ', span(text, isSpace)
		}
		text = text[n:]
	}
	return o
}
