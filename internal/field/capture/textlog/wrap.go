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

// joinQuoted also finds the width of lines that were wrapped first and then quoted, perhaps among prose.
func joinQuoted(lines []line) (joined []line) {
	const minQuote = 8
	done := 0
	for from := 0; from < len(lines); {
		lead, end, width := strings.TrimRight(leadOf(lines[from].text), " \t"), from, 0
		for ; lead != "" && end < len(lines) && (lines[end].text == lead || strings.HasPrefix(lines[end].text, lead+" ")); end++ {
			width = max(width, len(lines[end].text))
		}
		// Lines that were quoted first and then wrapped end in one of full width.
		if end-from < min(minQuote, len(lines)) || end < len(lines) && len(lines[end-1].text) == width {
			from = max(end, from+1)
			continue
		}
		joined = append(joined, joinWrapped(lines[done:from])...)
		for i := from; i < end; i++ {
			lines[i].text = strings.TrimPrefix(lines[i].text[len(lead):], " ")
		}
		for _, l := range joinWrapped(lines[from:end]) {
			joined = append(joined, l.with(lead+" "+l.text))
		}
		done, from = end, end
	}
	return append(joined, joinWrapped(lines[done:])...)
}

// joinWrapped tries the width of the longest line, and then that of the longest header, since prose may be wider.
func joinWrapped(lines []line) []line {
	longest, header := 0, 0
	for _, l := range lines {
		if len(l.text) > longest && !l.opens {
			longest = max(longest, utf8.RuneCountInString(l.text))
		}
		if len(l.text) > header && (strings.Contains(l.text, version) || hasHeader(l.text)) {
			header = max(header, utf8.RuneCountInString(l.text))
		}
	}
	joined := joinAt(lines, longest)
	if len(joined) == len(lines) && header < longest {
		// One header alone may be the longest of those that were wrapped at spaces.
		if again := joinAt(lines, header); len(again) < len(lines)-1 {
			joined = again
		}
	}
	return joinRequestLines(joined)
}

// joinRequestLines mends those that were wrapped at their spaces, and perhaps inside a long URI.
func joinRequestLines(lines []line) []line {
	const maxParts = 5
	joined := lines[:0]
	for _, l := range lines {
		if text := strings.TrimSpace(l.text); strings.HasSuffix(text, version) && !hasStart(text) {
			for i := len(joined) - 1; i >= max(len(joined)-maxParts, 0) && !hasStart(joined[i].text); i-- {
				before := strings.TrimRight(joined[i].text, " ")
				if text == version || slices.ContainsFunc(methods, func(method string) bool { return strings.HasSuffix(before, method) }) {
					before += " "
				}
				if hasStart(before + text) {
					l, joined = joined[i].with(before+text), joined[:i]
					break
				}
				text = strings.TrimLeft(before, " ") + text
			}
		}
		joined = append(joined, l)
	}
	return joined
}

func joinAt(lines []line, width int) []line {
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
			proven = proven || !isSpace(text[0]) && (hasHeader(before) || strings.Contains(before+text, version) || endsInName(before))
		}
	}
	// The longest lines of any text are of one width, but what follows them is an ordinary line.
	if !proven || strange*2 < candidates && strange < 4 {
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

// endsInName reports a line of XML that ends inside an end tag.
func endsInName(text string) bool {
	at := strings.LastIndex(text, "</")
	return at >= 0 && !strings.Contains(text[at:], ">")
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
	if strings.HasPrefix(text, "   ") {
		text = strings.TrimLeft(text, " ")
	}
	name := headerName(text)
	return isStart(text) || isEllipsis(text) || hiddenLine.MatchString(text) || strings.HasPrefix(text, "--") && !hasHeader(before) || followsInSDP(before, text) ||
		commonHeaders[name] && len(text) > 1 && text[1] != ':' || name != "" && isUpper(text[0]) && strings.Contains(text, ": ")
}

// followsInSDP tells the next line of SDP from the rest of an attribute, such as the "e=1" of "mode=1".
func followsInSDP(before, text string) bool {
	return isSDP(before) && isSDP(text) && (before[0] != 'a' || hasAnyPrefix(text, "a=", "m=", "b=", "c=IN", "v=0"))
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
