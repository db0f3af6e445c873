package textlog

import (
	"iter"
	"regexp"
	"strings"
)

var (
	// firstHeader finds what stands for the line end after a start line.
	firstHeader = regexp.MustCompile(`([^\w]{1,4}?)(?:v: ?SIP|(?i:via|from|to|call-id|cseq|max-forwards|route|record-route|contact|accept|allow|content-\w+|p-[\w-]+) ?:)`)
	dottedSpace = regexp.MustCompile(`>\.+(?: *<|$)|"\.+ *[\w:-]+="`)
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
		if strings.HasSuffix(mark, "..") {
			mark = ".."
		}
		return text[:from] + splitAt(text[from:], mark)
	})
}

// splitAt ends a line at each mark after which the grammar lets one begin.
func splitAt(text, mark string) string {
	var out strings.Builder
	spaces, inBody := isBlank(mark), false
	for {
		before, after, found := strings.Cut(text, mark)
		if out.WriteString(before); !found {
			break
		}
		head := after[:min(len(after), 80)]
		name := headerName(head)
		header := name != "" && (!spaces || commonHeaders[name] && isUpper(head[0]) || strings.Contains(name, "-"))
		sdp := strings.HasPrefix(head, "v=0") || inBody && isSDP(head)
		body := sdp || strings.HasPrefix(head, "<?xml") || strings.HasPrefix(head, "--") && len(head) > 2 && (inBody || spaces)
		switch begin, _ := findStart(head); {
		case mark == ".." && strings.HasPrefix(after, ".") && !strings.HasPrefix(after, ".."):
			out.WriteByte('.')
			after = text[len(before)+1:]
		case strings.HasPrefix(after, mark) && !spaces:
			out.WriteString("\n\n")
			after, inBody = after[len(mark):], true
		case body || header || after == "" || begin == 0 || inBody && !spaces && after[0] == '<':
			out.WriteByte('\n')
			inBody = inBody || body
		default:
			out.WriteString(mark)
		}
		text = after
	}
	if mark != ".." {
		return out.String()
	}
	// Bare line ends and tabs between XML elements and attributes are dots too.
	return dottedSpace.ReplaceAllStringFunc(out.String(), func(s string) string { return strings.ReplaceAll(s, ".", " ") })
}
