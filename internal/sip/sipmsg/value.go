package sipmsg

import (
	"slices"
	"strings"
)

// commaIsText lists the headers in which a comma does not separate values.
var commaIsText = []string{
	"Authorization", "Proxy-Authorization", "WWW-Authenticate", "Proxy-Authenticate", "Authentication-Info",
	"Date", "Subject", "User-Agent", "Server", "Organization", "Retry-After",
}

// SplitValues splits one line of the named header into its values.
func SplitValues(name, line string) []string {
	if !strings.Contains(line, ",") || HasFold(commaIsText, name) {
		return []string{line}
	}
	return SplitList(line)
}

// SplitList splits at the commas that stand outside quotes and angle brackets.
func SplitList(list string) []string { return splitOutside(list, ',') }

// HasFold reports whether list holds s, without regard to case.
func HasFold(list []string, s string) bool {
	return slices.ContainsFunc(list, func(item string) bool { return strings.EqualFold(item, s) })
}

func splitOutside(s string, sep byte) []string {
	var items []string
	for s != "" {
		var item string
		item, s = cutOutside(s, sep)
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// cutOutside cuts s at the first sep outside quotes and angle brackets.
func cutOutside(s string, sep byte) (before, after string) {
	// Most values have no quote and no open bracket before the first sep, which IndexByte finds faster.
	first := strings.IndexByte(s, sep)
	if first < 0 {
		return s, ""
	}
	if head := s[:first]; strings.IndexByte(head, '"') < 0 && (strings.HasSuffix(head, ">") || strings.IndexByte(head, '<') < 0) {
		return head, s[first+1:]
	}
	quoted, bracketed := false, false
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == sep && !bracketed:
			return s[:i], s[i+1:]
		case c == '<' || c == '>':
			bracketed = c == '<'
		}
	}
	return s, ""
}

// Param is a parameter of a header value or a URI, without its quotes.
type Param struct{ Name, Value string }

// Params is a parameter list. Names compare without case.
type Params []Param

// CutParams separates a header value from the parameters that follow it.
func CutParams(value string) (string, Params) {
	head, rest := cutOutside(value, ';')
	var params Params
	for rest != "" {
		var item string
		if item, rest = cutOutside(rest, ';'); strings.TrimSpace(item) == "" {
			continue
		}
		if params == nil {
			params = make(Params, 0, 1+min(len(rest), 1)+strings.Count(rest, ";"))
		}
		params = append(params, parseParam(item))
	}
	return strings.TrimSpace(head), slices.Clip(params)
}

func parseParam(item string) Param {
	name, value, _ := strings.Cut(strings.TrimSpace(item), "=")
	value = strings.TrimFunc(value, func(r rune) bool { return r == '"' || r == ' ' || r == '\t' })
	return Param{strings.TrimSpace(name), value}
}

// paramOf returns one parameter of a header value, and builds no list.
func paramOf(value, name string) string {
	for _, rest := cutOutside(value, ';'); rest != ""; {
		var item string
		item, rest = cutOutside(rest, ';')
		if p := parseParam(item); strings.EqualFold(p.Name, name) {
			return p.Value
		}
	}
	return ""
}

// Lookup returns the named parameter's value and whether it is present.
func (ps Params) Lookup(name string) (string, bool) {
	for _, p := range ps {
		if strings.EqualFold(p.Name, name) {
			return p.Value, true
		}
	}
	return "", false
}

// Get returns the named parameter's value, or "".
func (ps Params) Get(name string) string {
	v, _ := ps.Lookup(name)
	return v
}

// Has reports whether the named parameter is present.
func (ps Params) Has(name string) bool {
	_, ok := ps.Lookup(name)
	return ok
}

// Address is a value of From, To, Contact, Route and their kind.
type Address struct {
	Name   string
	URI    URI
	Params Params
}

// ParseAddress reads a name-addr or an addr-spec. With no angle brackets the
// parameters belong to the header and not to the URI (RFC 3261 20.10).
func ParseAddress(value string) Address {
	head, params := CutParams(value)
	name, bracketed := cutOutside(head, '<')
	if bracketed == "" {
		return Address{URI: ParseURI(head), Params: params}
	}
	uri, _, _ := strings.Cut(bracketed, ">")
	return Address{Name: strings.Trim(name, "\" \t"), URI: ParseURI(uri), Params: params}
}

// URIs returns the URI of each address in values.
func URIs(values []string) []URI {
	uris := make([]URI, len(values))
	for i, v := range values {
		uris[i] = ParseAddress(v).URI
	}
	return uris
}
