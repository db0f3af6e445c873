// Package yamlfile is the strict reader of the files that users write:
// profiles, scenarios and, JSON being YAML, policies. A scalar stays text
// until a Go type says what it is, and every error names a file and a line.
package yamlfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/internal/text/setting"
)

// Kind is the shape of a value.
type Kind int

// The kinds. The zero Node is Absent.
const (
	Absent Kind = iota
	Null
	Scalar
	List
	Map
)

// Node is a value and its place in a file. A struct field of this type keeps
// the value undecoded.
type Node struct {
	Kind    Kind
	Text    string  // of a Scalar, as written
	Items   []Node  // of a List
	Entries []Entry // of a Map, in the file's order
	File    string
	Line    int

	literal  bool   // a block scalar that begins with |
	isString bool   // encoded from a string, so other readers must not see a number in it
	key      string // the key under which it stands, for messages
}

// Entry is one key of a map with its value.
type Entry struct{ Key, Value Node }

// Get follows keys down through maps. If one is missing, the result is Absent
// and has the place of the map that lacks it.
func (n Node) Get(keys ...string) Node {
	for _, key := range keys {
		i := slices.IndexFunc(n.Entries, func(e Entry) bool { return e.Key.Text == key })
		if i < 0 {
			return Node{File: n.File, Line: n.Line}
		}
		n = n.Entries[i].Value
	}
	return n
}

// TextLine returns line i of a scalar's text, counted from 1, with its own
// place in the file. Only a block that begins with | keeps the file's lines;
// any other scalar gives the line on which it starts.
func (n Node) TextLine(i int) Node {
	line := Node{Kind: Scalar, File: n.File, Line: n.Line}
	if lines := strings.Split(n.Text, "\n"); i >= 1 && i <= len(lines) {
		line.Text = lines[i-1]
	}
	if n.literal {
		line.Line += i
	}
	return line
}

// Error is a fault at a place in a file.
type Error struct {
	File string
	Line int
	Err  error
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s:%d: %s", display.Line(e.File), e.Line, display.Block(e.Err.Error()))
}

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [Error] at the node's place.
func (n Node) Errorf(format string, args ...any) error {
	return &Error{File: n.File, Line: n.Line, Err: fmt.Errorf(format, args...)}
}

// listed is the most names that an error spells out beside a suggestion.
const listed = 8

// OneOf reports a scalar that is none of the valid names, with the nearest
// one. What says what the name is of, such as "node".
func OneOf[T ~string](n Node, what string, valid []T) error {
	if slices.Contains(valid, T(n.Text)) {
		return nil
	}
	if len(valid) == 0 {
		return n.Errorf("unknown %s %.80q; none is valid here", what, n.Text)
	}
	nearest, all := setting.Nearest(T(n.Text), valid), " (valid: "+strings.Join(setting.Names(valid...), ", ")+")"
	if !setting.Resembles(T(n.Text), nearest) && len(valid) <= 3*listed {
		return n.Errorf("unknown %s %.80q%s", what, n.Text, all)
	}
	if len(valid) == 1 || len(valid) > listed {
		all = ""
	}
	return n.Errorf("unknown %s %.80q; did you mean %q?%s", what, n.Text, nearest, all)
}

// CheckVersion refuses a file whose version key is missing or above newest.
// Call it before [Decode]: the keys of a newer file are not mistakes.
func (n Node) CheckVersion(newest int) error {
	if n.Kind != Map {
		return n.mismatch(fmt.Sprintf(`keys and values, beginning with "version: %d"`, newest))
	}
	given := n.Get("version")
	version, err := strconv.Atoi(given.Text)
	switch {
	case given.Kind == Absent:
		return n.Errorf(`the file has no version; begin it with "version: %d"`, newest)
	case err != nil || version < 1:
		return given.mismatch(fmt.Sprintf("a whole number such as %d", newest))
	case version > newest:
		return given.Errorf("version %d is newer than this sosbed, which reads up to version %d; upgrade sosbed", version, newest)
	}
	return nil
}

func (n Node) mismatch(want string) error {
	got := map[Kind]string{Absent: "nothing", Null: "nothing", Scalar: fmt.Sprintf("%.80q", n.Text), List: "a list", Map: "a map"}[n.Kind]
	if n.key == "" {
		return n.Errorf("expected %s, found %s", want, got)
	}
	return n.Errorf("%s: expected %s, found %s", n.key, want, got)
}
