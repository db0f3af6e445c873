package textlog

import (
	"html"
	"iter"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// spellings are the ways to write CR and LF within a line.
var spellings = [][2]string{
	{"#015", "#012"}, {`\r`, `\n`}, {"^M", "^J"}, {`\x0d`, `\x0a`}, {`\x0D`, `\x0A`}, {`\015`, `\012`},
	{`\u000d`, `\u000a`}, {`\u000D`, `\u000A`}, {"%0D", "%0A"}, {"%0d", "%0a"}, {"<CR>", "<LF>"}, {"[CR]", "[LF]"},
	{"␍", "␊"}, {"&#13;", "&#10;"}, {"&#xD;", "&#xA;"}, {"&#xd;", "&#xa;"}, {"&#x0D;", "&#x0A;"},
	{"", "<CRLF>"}, {"", "[CRLF]"},
}

var (
	backslashed = regexp.MustCompile(`\\(?:u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|0[0-7]{2}|.)`)
	layoutTag   = regexp.MustCompile(`(?i)</?(?:html|body|pre|br|div|span|p|font|t[dr]|li)(?:\s[^<>]*)?/?>`)
	breakTag    = regexp.MustCompile(`(?i)<br\s*/?>|</(?:div|p|tr|li|pre)>`)
	inlineTag   = regexp.MustCompile(`(?i)</?(?:a|b|i|u|em|strong|code|tt|mark|wbr|table|tbody|ol|ul)(?:\s[^<>]*)?/?>`)
	// harmless has the entities that hide a start line, and that an XML body has no reason to use.
	harmless = strings.NewReplacer("&nbsp;", " ", "&#160;", " ", "&#32;", " ", "&#x2F;", "/", "&#x2f;", "/", "&#47;", "/", "&#58;", ":", "&#x3A;", ":")
)

// stripHTML turns a page into its text. Where there are no tags, entities stay
// until a message shows that it is escaped, because an XML body has some of its own.
func stripHTML(lines iter.Seq[line]) iter.Seq[line] {
	page := false
	return rewrite(lines, func(text string) string {
		if strings.Contains(text, "&") {
			text = harmless.Replace(text)
		}
		if !page && !containsAny(text, "</", "<b", "<B", "<p", "<P", "<d", "<sp", "<h") {
			return text
		}
		if page = page || layoutTag.MatchString(text); !page || !strings.ContainsAny(text, "<&") {
			return text
		}
		text = strings.TrimSuffix(layoutTag.ReplaceAllString(breakTag.ReplaceAllString(text, "\n"), ""), "\n")
		return strings.ReplaceAll(plain(html.UnescapeString(inlineTag.ReplaceAllString(text, ""))), "\r", "")
	})
}

// lineEndIn returns the spelling of LF in a text that has escaped line ends.
func lineEndIn(text string) string {
	if !strings.ContainsAny(text, `#\^%<[&␊`) {
		return ""
	}
	for _, s := range spellings {
		if strings.Contains(text, s[1]) && (strings.Contains(text, s[0]+s[1]) || containsAny(text, version, `SIP\/2.0`, "CSeq:") || strings.HasSuffix(text, s[1])) {
			return s[1]
		}
	}
	return ""
}

func endsEscaped(text string) bool {
	for _, s := range spellings {
		if strings.HasSuffix(text, s[1]) {
			return true
		}
	}
	return false
}

// unescape splits a line at escaped line ends.
func unescape(lines iter.Seq[line]) iter.Seq[line] {
	return func(yield func(line) bool) {
		for l := range lines {
			text := l.text
			// The lines of a dissection end in escapes that undoDissection reads.
			if lf := lineEndIn(text); lf != "" && !strings.Contains(text, "oundary: ") {
				var after string
				if text, after = cutString(text); after != "" {
					l.fields += " " + after[:min(len(after), maxFields)]
				}
				text = strings.TrimSuffix(expand(text, lf), "\n")
			} else {
				text = trimCR(text)
			}
			if !yieldEach(l, text, yield) {
				return
			}
		}
	}
}

func trimCR(text string) string {
	for _, s := range spellings {
		if trimmed, ok := strings.CutSuffix(text, s[0]); ok {
			return trimmed
		}
	}
	return text
}

// cutString takes off what follows the quoted string that a message is in.
func cutString(text string) (upToQuote, after string) {
	begin, _ := findStart(text)
	if begin < 1 || text[begin-1] != '"' && text[begin-1] != '\'' {
		return text, ""
	}
	for i := begin; i < len(text); i++ {
		if text[i] == '\\' {
			i++
		} else if text[i] == text[begin-1] && (endsEscaped(text[:i]) || strings.HasSuffix(text[:i], ">") && !strings.Contains(text[i:], `>`)) {
			if containsAny(text[i:], version, "CSeq:", "Call-ID:") {
				break
			}
			return text[:i], text[i+1:]
		}
	}
	return text, ""
}

func expand(text, lf string) string {
	if decoded, err := url.PathUnescape(text); lf[0] == '%' && err == nil && !hasStart(text) {
		return strings.ReplaceAll(decoded, "\r\n", "\n")
	}
	if lf[0] != '\\' {
		for _, s := range spellings {
			if s[1] == lf {
				text = strings.NewReplacer(s[0]+lf, "\n", lf, "\n", "#011", "\t").Replace(text)
			}
		}
		return trimCR(text)
	}
	// A record that was quoted again has twice the backslashes.
	for range 3 {
		if text = backslashed.ReplaceAllStringFunc(text, unquote); strings.Contains(text, "\n") {
			break
		}
	}
	return strings.TrimSuffix(strings.ReplaceAll(text, "\r\n", "\n"), "\r")
}

func unquote(escape string) string {
	if len(escape) == 2 && strings.ContainsAny(escape[1:], `"'/`) {
		return escape[1:]
	}
	if text, err := strconv.Unquote(`"` + escape + `"`); err == nil {
		return text
	}
	return escape
}
