package textlog

import (
	"io"
	"iter"
	"mime/quotedprintable"
	"strings"
)

// unquotePrintable decodes a saved mail, from the first parameter that shows it to be quoted-printable.
func unquotePrintable(lines iter.Seq[line]) iter.Seq[line] {
	return func(yield func(line) bool) {
		var first line
		var joined strings.Builder
		encoded := false
		for l := range lines {
			if encoded = encoded || containsAny(l.text, ";branch=3D", ";user=3D", ";phone-context=3D", ";transport=3D"); !encoded {
				if !yield(l) {
					return
				}
				continue
			}
			if joined.Len() == 0 {
				first = l
			}
			text, soft := strings.CutSuffix(l.text, "=")
			if joined.WriteString(text); soft && joined.Len() < MaxMessage {
				continue
			}
			text = joined.String()
			joined.Reset()
			if decoded, err := io.ReadAll(quotedprintable.NewReader(strings.NewReader(text))); err == nil {
				text = strings.TrimSuffix(strings.ReplaceAll(string(decoded), "\r", ""), "\n")
			}
			if !yieldEach(first, text, yield) {
				return
			}
		}
		if joined.Len() > 0 {
			yield(first.with(joined.String()))
		}
	}
}
