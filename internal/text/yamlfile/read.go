package yamlfile

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"

	"github.com/sosbed/sosbed/internal/text/textfile"
)

// Read parses the file at path.
func Read(path string) (Node, error) {
	file, err := os.Open(path)
	if err != nil {
		return Node{}, err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if err != nil {
		return Node{}, err
	}
	return Parse(path, raw)
}

// Parse reads one YAML document. Errors call the file by name.
func Parse(name string, raw []byte) (Node, error) {
	s := source{name: name}
	if err := s.split(raw); err != nil {
		return Node{}, err
	}
	tokens := lexer.Tokenize(strings.Join(s.lines, "\n") + "\n")
	if err := s.checkLimits(tokens); err != nil {
		return Node{}, err
	}
	// The tree finds duplicates itself, since to it "112" and 112 are one key.
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return Node{}, s.syntaxError(err)
	}
	docs := slices.DeleteFunc(file.Docs, func(d *ast.DocumentNode) bool { return d.Body == nil || d.Body.Type() == ast.DirectiveType })
	if len(docs) == 0 {
		return Node{}, s.at(1).Errorf("the file is empty")
	}
	if len(docs) > 1 {
		return Node{}, s.at(docs[1].Body.GetToken().Position.Line).Errorf("a second document begins here; a file holds only one")
	}
	t := tree{source: s, anchors: map[string]anchor{}}
	return t.build(docs[0].Body, "", 0)
}

// source is a file's text as the lexer is to see it.
type source struct {
	name  string
	lines []string
}

func (s source) at(line int) Node { return Node{File: s.name, Line: max(line, 1)} }

const tabAdvice = "the line is indented with a tab; YAML takes only spaces"

func (s *source) split(raw []byte) error {
	if len(raw) > maxBytes {
		return s.at(1).Errorf("the file is larger than the limit of %d KiB", maxBytes>>10)
	}
	decoded, err := textfile.Decode(raw)
	if err != nil {
		return s.at(1).Errorf("%w", err)
	}
	text := strings.ReplaceAll(string(decoded), "\r", "\n")
	if json.Valid(decoded) {
		text = strings.ReplaceAll(text, "\t", " ") // in JSON a tab can only be layout
	}
	s.lines = strings.Split(strings.TrimRight(text, " \t\n"), "\n")
	for i, line := range s.lines {
		line = strings.TrimRight(line, " \t")
		switch {
		case !utf8.ValidString(line) || strings.ContainsAny(line, "\x00"+string(hiddenColon)):
			return s.at(i + 1).Errorf("the line is not text in UTF-8 or UTF-16; save the file as UTF-8")
		case strings.HasPrefix(line, "\t") && !strings.HasPrefix(strings.TrimSpace(line), "#"):
			return s.at(i + 1).Errorf(tabAdvice)
		}
		s.lines[i] = hideColons(line)
	}
	return nil
}

var arrowInValue = regexp.MustCompile(`\w: +[\w-]+ *->[^:]*: `)

func (s source) syntaxError(err error) error {
	syntax, ok := errors.AsType[yaml.Error](err)
	if !ok || syntax.GetToken() == nil {
		return s.at(1).Errorf("%w", err)
	}
	place := s.at(min(syntax.GetToken().Position.Line, len(s.lines)))
	if strings.HasPrefix(strings.TrimLeft(s.lines[place.Line-1], " "), "\t") {
		return place.Errorf(tabAdvice)
	}
	// What a web page or a ticket adds to text that is copied from it.
	for i, line := range s.lines[:place.Line] {
		if strings.HasPrefix(line, "```") {
			return s.at(i + 1).Errorf("``` is a Markdown fence and not YAML; remove both fences")
		}
		if i+2 >= place.Line && strings.ContainsRune(line, '\u00a0') {
			return s.at(i + 1).Errorf("the line has a no-break space (U+00A0); YAML takes only plain spaces")
		}
	}
	if arrowInValue.MatchString(s.lines[place.Line-1]) {
		return place.Errorf("a line of a flow has a colon, so here it must stand in quotes")
	}
	return place.Errorf("not valid YAML: %s", showColons(syntax.GetMessage()))
}
