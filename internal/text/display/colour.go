package display

import (
	"io"
	"os"

	"golang.org/x/term"
)

// Palette colours text for one output. Its zero value leaves text plain.
type Palette struct{ on bool }

// PaletteFor colours only a terminal, and only if NO_COLOR is not set.
func PaletteFor(w io.Writer) Palette {
	f, ok := w.(*os.File)
	return Palette{ok && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && term.IsTerminal(int(f.Fd()))}
}

// Good marks what passed.
func (p Palette) Good(text string) string { return p.paint("32", text) }

// Bad marks what failed.
func (p Palette) Bad(text string) string { return p.paint("31", text) }

// Doubtful marks what neither passed nor failed.
func (p Palette) Doubtful(text string) string { return p.paint("33", text) }

func (p Palette) paint(code, text string) string {
	if !p.on {
		return text
	}
	return "\x1b[" + code + "m" + text + "\x1b[0m"
}
