package yamlfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/text/display"
)

// width is the length up to which a map or list stays on one line.
const width = 85

// Format writes a map as a file, with comments above it. Whatever a scalar or
// a comment holds, it stays one scalar or a comment.
func Format(root Node, comments ...string) []byte {
	var b strings.Builder
	for _, comment := range comments {
		for line := range strings.SplitSeq(comment, "\n") {
			line = strings.Map(func(r rune) rune {
				if strconv.IsPrint(r) {
					return r
				}
				return '?'
			}, display.Line(line))
			b.WriteString(strings.TrimRight("# "+line, " ") + "\n")
		}
	}
	for _, e := range root.Entries {
		// The big parts of a file are read line by line.
		b.WriteString(scalar(e.Key) + ":" + value(e.Value, "  ", isWords(e.Value)))
	}
	return []byte(b.String())
}

func isWords(list Node) bool {
	return list.Kind == List && !slices.ContainsFunc(list.Items, func(n Node) bool { return n.Kind != Scalar })
}

// value writes what follows a colon or a dash, to the end of its last line.
func value(n Node, indent string, mayInline bool) string {
	if block, ok := literal(n, indent); ok {
		return block
	}
	if n.Kind == Null {
		return "\n"
	}
	line := inline(n)
	if len(n.Items)+len(n.Entries) == 0 || mayInline && len(indent)+len(line) < width && !strings.Contains(line, `\n`) {
		return " " + line + "\n"
	}
	var b strings.Builder
	b.WriteString("\n")
	for _, e := range n.Entries {
		b.WriteString(indent + scalar(e.Key) + ":" + value(e.Value, indent+"  ", true))
	}
	for _, item := range n.Items {
		text := value(item, indent+"  ", len(item.Entries) > 2)
		if text[0] == '\n' && len(item.Entries) > 0 {
			text = " " + strings.TrimLeft(text, "\n ")
		}
		b.WriteString(indent + "-" + text)
	}
	return b.String()
}

func inline(n Node) string {
	var parts []string
	for _, item := range n.Items {
		parts = append(parts, inline(item))
	}
	for _, e := range n.Entries {
		parts = append(parts, scalar(e.Key)+": "+inline(e.Value))
	}
	switch n.Kind {
	case List:
		return "[" + strings.Join(parts, ", ") + "]"
	case Map:
		return "{" + strings.Join(parts, ", ") + "}"
	case Null:
		return "null"
	}
	return scalar(n)
}

var (
	plainText   = regexp.MustCompile(`^[A-Za-z]([\w./-]|:[\w+]| \w)*$`)
	plainNumber = regexp.MustCompile(`^-?\d[\w.]*$`)
	keyword     = regexp.MustCompile(`(?i)^(null|true|false|yes|no|on|off|y|n)$`)
)

func scalar(n Node) string {
	isKeyword := keyword.MatchString(n.Text) && (n.isString || n.Text != "true" && n.Text != "false")
	if plainText.MatchString(n.Text) && !isKeyword || !n.isString && plainNumber.MatchString(n.Text) {
		return n.Text
	}
	return strconv.Quote(n.Text)
}

// literal writes text of several lines as a block, if reading would give it back.
func literal(n Node, indent string) (string, bool) {
	text, ended := strings.CutSuffix(n.Text, "\n")
	if !strings.Contains(n.Text, "\n") || text == "" || text != strings.TrimSpace(text) {
		return "", false
	}
	var b strings.Builder
	if b.WriteString(" |"); !ended {
		b.WriteString("-")
	}
	for line := range strings.SplitSeq(text, "\n") {
		if strings.HasSuffix(line, " ") || strings.ContainsFunc(line, func(r rune) bool { return !strconv.IsPrint(r) }) {
			return "", false
		}
		b.WriteString(strings.TrimRight("\n"+indent+line, " "))
	}
	return b.String() + "\n", true
}
