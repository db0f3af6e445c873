package textlog

import "strings"

// prefix is what a log puts before each line of a message. Its numbers may
// differ from line to line: a time and a counter do, and a process id does not.
type prefix struct {
	text string
	// varies marks the bytes of text that are in a number which may differ.
	varies []bool
	// free are the fields that may hold anything; see [scanner.freeFields].
	free fieldSet
}

func newPrefix(text string) prefix {
	p := prefix{text: text, varies: make([]bool, len(text))}
	if strings.ContainsAny(text, ":.") {
		for _, at := range runningTime.FindAllStringIndex(text, -1) {
			for i := at[0]; i < at[1]; i++ {
				p.varies[i] = true
			}
		}
	}
	return p
}

// cut returns text without the prefix, and where in the prefix the numbers are
// that differ although they should not.
func (p prefix) cut(text string) (rest string, differing []int, ok bool) {
	if p.free != 0 {
		rest, others, ok := p.cutFields(text)
		return rest, nil, ok && others&^p.free == 0
	}
	core := strings.TrimRight(p.text, " \t")
	for i := 0; i < len(core); {
		// Columns are padded to the width of what they hold.
		if isSpace(core[i]) {
			i++
			continue
		}
		text = text[span(text, isSpace):]
		want, got := 1, 1
		switch {
		case text == "":
			return "", nil, false
		case isDigit(core[i]) && isDigit(text[0]):
			want, got = span(core[i:], isDigit), span(text, isDigit)
			if !p.varies[i] && core[i:i+want] != text[:got] {
				differing = append(differing, i)
			}
		case core[i] == ':' && text[0] == '-', core[i] == '-' && text[0] == ':':
			// grep marks the lines that match with the one, and those around them with the other.
		case core[i] != text[0]:
			return "", nil, false
		}
		i, text = i+want, text[got:]
	}
	return text[min(span(text, isSpace), len(p.text)-len(core)):], differing, true
}

// commonSuffix returns what a log puts after each of some lines, such as the dot for a CR.
func commonSuffix(lines []string) string {
	suffix := lines[0]
	for _, l := range lines[1:] {
		n := 0
		for n < len(suffix) && n < len(l) && suffix[len(suffix)-1-n] == l[len(l)-1-n] {
			n++
		}
		suffix = suffix[len(suffix)-n:]
	}
	return suffix[span(suffix, isAlnum):]
}
