package yamlfile

import "strings"

// Between braces the lexer of goccy/go-yaml 1.19 takes a colon inside a word
// for the end of a key, which tears {ecscf: [192.0.2.1:5060]} and service URNs
// apart. In YAML such a colon is always text, so the lexer is shown this
// character instead, which no YAML file may hold.
const hiddenColon = '\uffff'

func hideColons(line string) string {
	var b strings.Builder
	for i, r := range line {
		// After a quote the colon ends a key even with no space, as in JSON.
		if r == ':' && i > 0 && i+1 < len(line) && !strings.ContainsAny(line[i-1:i], "\"' \t") && !strings.ContainsAny(line[i+1:i+2], ",[]{} \t") {
			r = hiddenColon
		}
		b.WriteRune(r)
	}
	return b.String()
}

func showColons(text string) string { return strings.ReplaceAll(text, string(hiddenColon), ":") }
