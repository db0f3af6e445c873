package textlog

import (
	"slices"
	"strings"
)

// A field of a prefix is a word, or what stands in square brackets. One log tells
// its writers apart by a field, and in another a level, a thread or a module
// changes within a message. Only the message's own headers show which is the case.

// fieldSet has a bit for each field of a prefix.
type fieldSet uint64

// fieldAt returns the length of the field with which text begins, which is 0 at punctuation.
func fieldAt(text string) (n int) {
	if strings.HasPrefix(text, "[") {
		return strings.IndexByte(text, ']') + 1
	}
	for {
		n += span(text[n:], func(c byte) bool { return isNameByte(c) || strings.IndexByte("/$#@", c) >= 0 })
		if n == 0 || !strings.HasPrefix(text[n:], "::") {
			return n
		}
		n += len("::")
	}
}

// cutFields returns text without a prefix that has the same punctuation, and the fields in which the two differ.
func (p prefix) cutFields(line string) (rest string, differing fieldSet, ok bool) {
	core, text := strings.TrimRight(p.text, " \t"), line
	for i, field := 0, fieldSet(1); i < len(core); {
		i, text = i+span(core[i:], isSpace), text[span(text, isSpace):]
		want, got := fieldAt(core[i:]), 1
		if want > 0 {
			got = fieldAt(text[:min(len(text), maxPrefix)])
		}
		switch {
		case text == "" || field == 0 || got == 0 || want == 0 && core[i] != text[0]:
			return "", 0, false
		case want == 0:
			want = 1
		default:
			own := prefix{text: core[i : i+want], varies: p.varies[i : i+want]}
			if more, numbers, same := own.cut(text[:got]); !same || more != "" || len(numbers) > 0 {
				differing |= field
			}
			field <<= 1
		}
		i, text = i+want, text[got:]
	}
	// The last field may be padded to a column.
	gap := max(len(p.text)-len(core), len(p.text)-(len(line)-len(text)))
	return text[min(span(text, isSpace), gap):], differing, true
}

// shape is equal for the prefixes that have the same punctuation.
func (p prefix) shape() string {
	var shape []byte
	for text := strings.TrimSpace(p.text); text != ""; text = text[span(text, isSpace):] {
		if n := fieldAt(text); n > 0 {
			shape, text = append(shape, 'a'), text[n:]
		} else {
			shape, text = append(shape, text[0]), text[1:]
		}
	}
	return string(shape)
}

var (
	// requiredHeaders stand once in each message. With them, furtherHeaders are those that a log has no other use for.
	requiredHeaders = []string{"from", "to", "call-id", "cseq"}
	furtherHeaders  = []string{"max-forwards", "content-length", "content-type"}
)

// freeFields returns the fields that change within the message that begins in
// the nth line, or that did so in an earlier message behind a like prefix.
func (s *scanner) freeFields(n int, p prefix) fieldSet {
	const maxShapes = 64
	if strings.Trim(p.text, quoting) == "" {
		return 0
	}
	shape := p.shape()
	if free := s.changingFields(n, p); free != 0 && (len(s.free) < maxShapes || s.free[shape] != 0) {
		s.free[shape] |= free
	}
	return s.free[shape]
}

// changingFields returns those that differ between the lines that make one whole set of headers.
func (s *scanner) changingFields(n int, p prefix) (changing fieldSet) {
	start := s.at(n)
	_, own, _ := p.cutFields(start.text)
	var seen []string
	var writers fieldSet // the fields in which the start line of an interleaved message differs
	whole := func() bool {
		return !slices.ContainsFunc(requiredHeaders, func(name string) bool { return !slices.Contains(seen, name) })
	}
	for i := n + 1; i <= n+headerReach && s.at(i) != nil && !s.at(i).opens; i++ {
		e := s.at(i)
		if e.used || e.writer != start.writer {
			continue
		}
		text, differing, ok := p.cutFields(e.text)
		name := headerName(text)
		once := slices.Contains(requiredHeaders, name) || slices.Contains(furtherHeaders, name)
		switch {
		case !ok || differing&writers != 0:
		case (e.begin >= 0 || text == "") && whole():
			return changing
		case e.begin >= 0:
			if writers |= differing &^ own &^ s.free[p.shape()]; writers == 0 {
				return 0
			}
		case once && slices.Contains(seen, name):
			return 0 // the lines are of two messages
		case once || name == "via":
			seen, changing = append(seen, name), changing|differing
		}
	}
	if !whole() {
		return 0
	}
	return changing
}
