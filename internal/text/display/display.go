// Package display makes text fit to be shown: safe on a terminal whatever the
// wire held, coloured where that is wanted, and quoted for a shell.
package display

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line spells out each control character, direction override and invalid byte
// as a Go escape, so that the text stays on one line and steers nothing.
func Line(text string) string { return escape(text, "") }

// Block is [Line] for text whose line ends and tabs are to stay.
func Block(text string) string { return escape(strings.ReplaceAll(text, "\r\n", "\n"), "\n\t") }

func escape(text, keep string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return text
	}
	var b strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if invalid := r == utf8.RuneError && size == 1; !invalid && (unicode.IsPrint(r) || strings.ContainsRune(keep, r)) {
			b.WriteString(text[:size])
		} else {
			b.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		}
		text = text[size:]
	}
	return b.String()
}
