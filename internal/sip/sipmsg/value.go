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

// AppendValues is [SplitValues] that adds to a list.
func AppendValues(values []string, name, line string) []string {
	if strings.IndexByte(line, ',') < 0 {
		return append(values, line)
	}
	return append(values, SplitValues(name, line)...)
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

// Params are the parameters of a header value or a URI, as they are written
// after the first semicolon. Names compare without case.
type Params string

// CutParams separates a header value from the parameters that follow it.
func CutParams(value string) (string, Params) {
	head, rest := cutOutside(value, ';')
	return strings.TrimSpace(head), Params(rest)
}

// All yields each name, and its value without quotes.
func (ps Params) All(yield func(name, value string) bool) {
	for rest := string(ps); rest != ""; {
		var item string
		item, rest = cutOutside(rest, ';')
		if item = strings.TrimSpace(item); item == "" {
			continue
		}
		if name, value := cutAt(item, '='); !yield(strings.TrimSpace(name), unquote(value)) {
			return
		}
	}
}

// Split returns each parameter as it is written.
func (ps Params) Split() []string { return splitOutside(string(ps), ';') }

func unquote(value string) string {
	isPadding := func(c byte) bool { return c == '"' || c == ' ' || c == '\t' }
	for value != "" && isPadding(value[0]) {
		value = value[1:]
	}
	for value != "" && isPadding(value[len(value)-1]) {
		value = value[:len(value)-1]
	}
	return value
}

// paramOf returns one parameter of a header value.
func paramOf(value, name string) string {
	_, params := cutOutside(value, ';')
	return Params(params).Get(name)
}

// Lookup returns the named parameter's value and whether it is present.
func (ps Params) Lookup(name string) (string, bool) {
	for own, value := range ps.All {
		if own == name || strings.EqualFold(own, name) {
			return value, true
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
	uri, _ := cutAt(bracketed, '>')
	return Address{Name: unquote(name), URI: ParseURI(uri), Params: params}
}

// URIs returns the URI of each address in values.
func URIs(values []string) []URI {
	uris := make([]URI, len(values))
	for i, v := range values {
		uris[i] = ParseAddress(v).URI
	}
	return uris
}
