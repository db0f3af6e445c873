package rules

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// The elements of a header value that are no parameter. A header parameter is
// known by its name, and a URI parameter by its name after a semicolon.
const (
	mainValue   = "the value"
	displayName = "the display name"
	uriUser     = "the user part"
	uriHost     = "the host"
	uriHeaders  = "the URI's headers"
	warnAgent   = "the agent"
	// uriParams stands for every URI parameter but sos.
	uriParams = "URI parameters"
	sosParam  = ";sos"
)

// headerValue is one value of a header, taken apart so that its spelling no longer counts.
type headerValue struct {
	text     string
	elements map[string]element
}

// element is a text without its quotes and needless white space.
type element struct {
	text string
	// exact says that case counts, as in a quoted string or a user part (RFC 3261 7.3.1, 19.1.4).
	exact bool
}

func (e element) equal(f element) bool {
	return e.text == f.text || (!e.exact || !f.exact) && strings.EqualFold(e.text, f.text)
}

var (
	// addressHeaders may hold a URI without angle brackets.
	addressHeaders = []string{
		"From", "To", "Contact", "Reply-To", "Refer-To", "Referred-By", "P-Asserted-Identity", "P-Preferred-Identity", requestURI,
	}
	challengeHeaders = []string{"WWW-Authenticate", "Proxy-Authenticate", "Authorization", "Proxy-Authorization"}
)

// valuesOf splits the lines of one header into values.
func valuesOf(name string, lines []string) []string {
	var values []string
	for _, line := range lines {
		if strings.EqualFold(name, "Privacy") {
			line = strings.ReplaceAll(line, ";", ",") // RFC 3323 4.2
		}
		for _, v := range sipmsg.SplitValues(name, line) {
			values = append(values, strings.TrimSpace(v))
		}
	}
	return values
}

func parseValue(header, text string) headerValue {
	v := headerValue{text, map[string]element{}}
	switch head, _ := sipmsg.CutParams(text); {
	case sipmsg.HasFold(challengeHeaders, header):
		scheme, params, _ := strings.Cut(strings.Replace(text, "\t", " ", 1), " ")
		v.elements[mainValue] = newElement(scheme)
		v.addParams(sipmsg.SplitList(params))
	case strings.EqualFold(header, "Authentication-Info"):
		v.addParams(sipmsg.SplitList(text))
	case strings.EqualFold(header, "Warning") && len(strings.Fields(text)) > 2:
		words := strings.Fields(text)
		v.elements[warnAgent], v.elements[mainValue] = newElement(words[1]), newElement(words[0]+strings.Join(words[2:], " "))
	case strings.HasSuffix(head, ">") || sipmsg.HasFold(addressHeaders, header) && strings.Contains(head, ":"):
		v.addAddress(sipmsg.ParseAddress(head))
		v.addParams(paramTexts(strings.TrimPrefix(text, head)))
	default:
		params := paramTexts(strings.TrimPrefix(text, head))
		// Where a value is all parameters, as in P-Charging-Vector, their order does not count.
		if name, _, ok := strings.Cut(head, "="); ok && sipmsg.IsToken(strings.TrimSpace(name)) {
			params = append(params, head)
		} else {
			v.elements[mainValue] = newElement(head)
		}
		v.addParams(params)
	}
	return v
}

// paramTexts splits at each semicolon that is outside a closed pair of quotes.
func paramTexts(text string) (params []string) {
	start, closes := 0, true
	for i := 0; i <= len(text); i++ {
		switch {
		case i == len(text) || text[i] == ';':
			if i > start {
				params = append(params, text[start:i])
			}
			start = i + 1
		case text[i] == '"' && closes:
			end := endOfQuote(text, i)
			if closes = end < len(text); closes {
				i = end
			}
		}
	}
	return params
}

// endOfQuote returns the place of the quote that closes the one at start, or one past the text.
func endOfQuote(text string, start int) int {
	end := start + 1
	for ; end < len(text) && text[end] != '"'; end++ {
		if text[end] == '\\' {
			end++
		}
	}
	return end
}

func (v headerValue) addParams(params []string) {
	for _, p := range params {
		if name, value, _ := strings.Cut(p, "="); strings.TrimSpace(name) != "" {
			v.elements[strings.ToLower(strings.TrimSpace(name))] = newElement(value)
		}
	}
}

func (v headerValue) addAddress(a sipmsg.Address) {
	if a.Name != "" {
		v.elements[displayName] = element{text: squeeze(a.Name)}
	}
	switch u := a.URI; {
	case u.IsSIP():
		// A URI's default port is written out by some proxies and left out by others.
		_, hostPort, _ := strings.Cut(u.Bare(), ":")
		v.elements[uriHost] = element{text: strings.TrimSuffix(hostPort[strings.IndexByte(hostPort, '@')+1:], ":5060")}
		v.elements[uriUser] = element{u.Scheme + ":" + unescape(u.User), true}
		if _, headers, ok := strings.Cut(u.String()[len(u.Bare()):], "?"); ok {
			v.elements[uriHeaders] = element{text: unescape(headers)}
		}
	case index.IsTel(u) && u.Number() != "":
		v.elements[mainValue] = element{text: "tel:" + u.Number()}
	case u.Scheme == "":
		v.elements[mainValue] = element{text: u.String()}
	default:
		v.elements[mainValue] = element{u.Scheme + ":" + u.User, u.Scheme != "urn" && !index.IsTel(u)}
	}
	for name, value := range a.URI.Params.All {
		v.elements[";"+strings.ToLower(name)] = element{text: unescape(value)}
	}
}

func newElement(text string) element {
	text = squeeze(text)
	if strings.Trim(text, "0123456789") == "" && len(text) <= len("4294967295") && text != "" {
		return element{text: "0" + strings.TrimLeft(text, "0")}
	}
	if unquoted := strings.ReplaceAll(text, `"`, ""); unquoted != text {
		e := newElement(unquoted)
		return element{e.text, true}
	}
	return element{text: text}
}

func squeeze(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return text
	}
	return strings.Join(strings.Fields(text), "")
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

var mask = regexp.MustCompile(`(?i)\*\*|xxx|###|\.\.\.|…|•|█|redacted|masked|hidden|removed|censored|scrubbed|omitted|^[*x#?-]+$|^<[a-z _-]+>$|^\[[a-z _-]+\]$`)

// isMasked reports a value that a log has blanked out, wholly or in part.
func isMasked(text string) bool { return mask.MatchString(text) }
