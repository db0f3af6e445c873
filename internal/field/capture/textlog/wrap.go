package textlog

import (
	"iter"
	"slices"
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
				if !yieldAll(joinQuoted(batch), yield) {
					return
				}
				batch, size, width = batch[:0], 0, 0
			}
		}
		yieldAll(joinQuoted(batch), yield)
	}
}

// joinQuoted also finds the width of lines that were wrapped first and then quoted.
func joinQuoted(lines []line) []line {
	if len(lines) == 0 {
		return nil
	}
	lead := strings.TrimRight(leadOf(lines[0].text), " \t")
	if lead == "" || slices.ContainsFunc(lines, func(l line) bool { return l.text != lead && !strings.HasPrefix(l.text, lead+" ") }) {
		return joinWrapped(lines)
	}
	for i, l := range lines {
		lines[i].text = strings.TrimPrefix(l.text[len(lead):], " ")
	}
	lines = joinWrapped(lines)
	for i, l := range lines {
		lines[i].text = lead + " " + l.text
	}
	return lines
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
	continued := make([]bool, len(lines))
	candidates, strange, proven := 0, 0, false
	for i := 1; i < len(lines); i++ {
		before, text := lines[i-1].text, lines[i].text
		if continued[i] = full(lines[i-1]) && !lines[i].opens && !lines[i-1].opens && text != ""; !continued[i] {
			continue
		}
		if candidates++; !beginnings[outlineOf(text)] && !beginsLine(before, text) {
			strange++
			proven = proven || !isSpace(text[0]) && (hasHeader(before) || strings.Contains(before+text, version))
		}
	}
	// The longest lines of any text are of one width, but what follows them is an ordinary line.
	if !proven || strange*2 < candidates {
		return lines
	}
	for i, first, packed := 1, 0, false; i < len(lines); i++ {
		if text := lines[i].text; continued[i] {
			// A message on one line may be broken anywhere, also where a line of its own would begin.
			if i == first+1 {
				packed = isPacked(lines[first:], continued[first:])
			}
			if continued[i] = !beginnings[outlineOf(text)] && !beginsLine(lines[first].text, text); packed {
				continued[i] = outlineOf(text) != outlineOf(lines[first].text) && !isStart(text)
			}
		}
		if !continued[i] {
			first, packed = i, false
		}
	}
	return join(lines, continued)
}

func join(lines []line, continued []bool) (joined []line) {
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

// isPacked reports whether the first line, with those that may continue it, holds more than one line of a message.
func isPacked(lines []line, continued []bool) bool {
	const reach = 12
	text := lines[0].text
	for i := 1; i < min(len(lines), reach) && continued[i]; i++ {
		text += lines[i].text
	}
	_, after, found := strings.Cut(text, version)
	return lineEndIn(text) != "" || found && hasStart(text) && firstHeader.MatchString(after)
}

// beginsLine reports whether SIP's grammar takes text for a line of its own after before.
func beginsLine(before, text string) bool {
	name := headerName(text)
	return isStart(text) || isEllipsis(text) || strings.HasPrefix(text, "--") && !hasHeader(before) || isSDP(before) && isSDP(text) ||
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
			if n == 1 {
				o[i] = 'b' // as in SDP
			}
		case isDigit(o[i]):
			o[i], n = '0', span(text, isDigit)
		case isSpace(o[i]):
			o[i], n = ' ', span(text, isSpace)
		}
		text = text[n:]
	}
	return o
}
