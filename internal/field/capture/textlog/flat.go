package textlog

import (
	"iter"
	"regexp"
	"strings"
)

var (
	// firstHeader finds what stands for the line end after a start line.
	firstHeader = regexp.MustCompile(`([^\w]{1,4}?)(?:v: ?SIP|(?i:via|from|to|call-id|cseq|max-forwards|route|record-route|contact|accept|allow|content-\w+|p-[\w-]+) ?:)`)
	// The dots that stand for line ends and tabs in XML: between elements, and within a tag.
	dottedSpace = regexp.MustCompile(`>\.+(?: *<|$)`)
	dottedTag   = regexp.MustCompile(`(<[\w:.-]*\w|["'])\.+( *[\w:-]+=["'])|(["'])\.+( */?>)`)
	// markup is a line of XML that begins a tag, or goes on with one.
	markup = regexp.MustCompile(`^[ \t]*(?:<|/?>|[\w:-]+=["'])`)
)

// unflatten splits a message that stands on one line, with dots, spaces or
// any other mark in place of its line ends.
func unflatten(lines iter.Seq[line]) iter.Seq[line] {
	return rewrite(lines, func(text string) string {
		begin, _ := findStart(text)
		if begin < 0 || len(text)-begin < 60 {
			return text
		}
		from := begin + strings.Index(text[begin:], version) + len(version)
		at := firstHeader.FindStringSubmatchIndex(text[from:min(len(text), from+maxPrefix)])
		if at == nil || !strings.Contains(strings.ToLower(text[from:]), "cseq") && !strings.Contains(text[from:], "SIP/2.0/") {
			return text
		}
		mark := text[from+at[2] : from+at[3]]
		if !strings.HasSuffix(mark, "..") {
			return text[:from] + splitAt(text[from:], mark)
		}
		lines := splitAt(dottedTag.ReplaceAllString(text[from:], "$1$3 $2$4"), "..")
		return text[:from] + dottedSpace.ReplaceAllStringFunc(lines, func(s string) string { return strings.ReplaceAll(s, ".", " ") })
	})
}

// splitAt ends a line at each mark after which the grammar lets one begin.
func splitAt(text, mark string) string {
	var out strings.Builder
	spaces, inBody := isBlank(mark), false
	for {
		before, after, found := strings.Cut(text, mark)
		if out.WriteString(before); !found {
			return out.String()
		}
		head := after[:min(len(after), 80)]
		name := headerName(head)
		header := name != "" && (!spaces || commonHeaders[name] && isUpper(head[0]) || strings.Contains(name, "-"))
		sdp := strings.HasPrefix(head, "v=0") || inBody && isSDP(head)
		body := sdp || strings.HasPrefix(head, "<?xml") || strings.HasPrefix(head, "--") && len(head) > 2 && (inBody || spaces)
		switch begin, _ := findStart(head); {
		case mark == ".." && endsInDot(head):
			out.WriteByte('.')
			after = text[len(before)+1:]
		case strings.HasPrefix(after, mark) && !spaces:
			out.WriteString("\n\n")
			after, inBody = after[len(mark):], true
		case body || header || after == "" || begin == 0 || inBody && !spaces && markup.MatchString(head):
			out.WriteByte('\n')
			inBody = inBody || body
		default:
			out.WriteString(mark)
		}
		text = after
	}
}

// endsInDot reports whether a line has a dot of its own before its line end, given what follows
// the first two dots. Before a boundary there may be many, for the bytes of a binary part.
func endsInDot(after string) bool {
	rest := strings.TrimLeft(after, ".")
	dots := len(after) - len(rest)
	return dots == 1 || dots%2 == 1 && strings.HasPrefix(rest, "--")
}
