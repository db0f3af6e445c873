package flow

import (
	"errors"
	"regexp"
	"strings"
	"unicode"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// cutComment ends a text at the first # that follows white space, stands
// outside double quotes and is not kept. Keep is given the text on either side.
func cutComment(text string, keep func(before, rest string) bool) string {
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '\\':
			i++
		case text[i] == '"':
			i += 1 + strings.IndexByte(text[i+1:], '"')
		case text[i] == '#' && strings.TrimRightFunc(text[:i], unicode.IsSpace) != text[:i] && !keep(text[:i], text[i:]):
			return strings.TrimSpace(text[:i])
		}
	}
	return strings.TrimSpace(text)
}

var (
	beforeNumber = regexp.MustCompile(`(?i)^\s*(DIAL|SETUP|CALL)\s+$`)
	numberForm   = regexp.MustCompile(`^#([\d*#]*[\d*][\d*#]*(\s|$)|$)`)
	// commentForm is a # that stands apart from a text after it.
	commentForm = regexp.MustCompile(`^#+\s+[^#\s]`)
	wordForm    = regexp.MustCompile(`\s#\pL`)
)

// isDialled keeps the # of a number such as #31#110.
func isDialled(before, rest string) bool {
	return beforeNumber.MatchString(before) && numberForm.MatchString(rest)
}

// isFreeText reports whether the value of a header or a fact may be any words.
func isFreeText(name string) bool {
	name = sipmsg.LongName(name)
	return sipmsg.HasFold([]string{"Subject", "Organization", "Server", "User-Agent", "body", "xml.reason"}, name) ||
		!sipmsg.IsKnownHeader(name) && facts[name] == nil
}

// cutValue takes the comment off what follows a pin's operator. A value may
// begin with #, and free text may hold a word that does, as "room #5" does.
func (p pin) cutValue(text string) (string, error) {
	value := cutComment(text, func(before, rest string) bool {
		if strings.TrimSpace(before) == "" {
			return !commentForm.MatchString(rest)
		}
		oneSpace := strings.TrimRightFunc(before, unicode.IsSpace)+" " == before
		return isFreeText(p.name) && oneSpace && strings.Trim(strings.Fields(rest)[0], "#") != ""
	})
	if value == "" {
		return "", errors.New(`the pin has no value; write \# for a # that begins no comment`)
	}
	// Taken for text, a comment would be lacking from every message.
	sure := cutComment(" "+value, func(_, rest string) bool { return !wordForm.MatchString(" " + strings.Fields(rest)[0]) })
	if p.op == opLacks && sure != value {
		return "", errors.New(`the # may begin a comment or be text; put a space after it for a comment, or write \#`)
	}
	return value, nil
}

var unescape = strings.NewReplacer(`\#`, "#", `\{`, "{").Replace
