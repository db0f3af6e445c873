package sipmsg

import (
	"cmp"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

// URI is a sip, sips, tel, urn or other URI.
type URI struct {
	Scheme string // in lower case
	User   string // of a tel URI the number; of any other but SIP, all before the parameters
	Host   string // an IPv6 address keeps its brackets
	Port   uint16
	Params Params
	text   string
}

// ParseURI reads what it can of s; text with no scheme yields only itself.
func ParseURI(s string) URI {
	u := URI{text: strings.TrimSpace(s)}
	scheme, rest, ok := strings.Cut(u.text, ":")
	if !ok {
		return u
	}
	u.Scheme = strings.ToLower(scheme)
	if !u.IsSIP() {
		u.User, u.Params = CutParams(rest)
		return u
	}
	if user, host, ok := strings.Cut(rest, "@"); ok {
		u.User, rest = user, host
	}
	rest, _ = cutAt(rest, '?')
	u.Host, u.Params = CutParams(rest)
	if colon := strings.LastIndexByte(u.Host, ':'); colon > strings.LastIndexByte(u.Host, ']') {
		if port, err := strconv.ParseUint(u.Host[colon+1:], 10, 16); err == nil {
			u.Host, u.Port = u.Host[:colon], uint16(port)
		}
	}
	return u
}

// String returns the URI as it was written.
func (u URI) String() string { return u.text }

// Bracketed returns the URI as a header value.
func (u URI) Bracketed() string { return "<" + u.text + ">" }

// IsSIP reports whether the scheme is sip or sips.
func (u URI) IsSIP() bool { return u.Scheme == "sip" || u.Scheme == "sips" }

// Bare returns the URI without its parameters.
func (u URI) Bare() string {
	at := strings.IndexByte(u.text, '@') + 1
	if end := strings.IndexAny(u.text[at:], ";?"); end >= 0 {
		return u.text[:at+end]
	}
	return u.text
}

// Number returns the telephone number in a tel URI or in the user part of a
// SIP URI, without visual separators, or "" if there is none.
func (u URI) Number() string {
	if u.Scheme != "tel" && !u.IsSIP() {
		return ""
	}
	user, _, _ := strings.Cut(u.User, ";")
	user, err := url.PathUnescape(user)
	if err != nil {
		return ""
	}
	number := make([]byte, 0, 32)
	for _, c := range []byte(user) {
		switch {
		case c >= '0' && c <= '9', c == '*', c == '#', c == '+' && len(number) == 0:
			number = append(number, c)
		case strings.IndexByte("-.()", c) < 0:
			return ""
		}
	}
	if len(number) == len(user) {
		return user
	}
	return string(number)
}

// AddrPort returns the address of a SIP URI whose host is an IP literal.
func (u URI) AddrPort() (netip.AddrPort, bool) {
	ip, err := netip.ParseAddr(strings.Trim(u.Host, "[]"))
	return netip.AddrPortFrom(ip, cmp.Or(u.Port, 5060)), err == nil
}

// Equal compares as RFC 3261 19.1.4 does, except that a parameter which only
// one side has never counts.
func (u URI) Equal(v URI) bool {
	for name, value := range u.Params.All {
		if other, ok := v.Params.Lookup(name); ok && !strings.EqualFold(value, other) {
			return false
		}
	}
	switch {
	case u.Scheme == "" || u.Scheme != v.Scheme:
		return false
	case u.IsSIP():
		return u.User == v.User && strings.EqualFold(u.Host, v.Host) && u.Port == v.Port
	case u.Scheme == "tel" && u.Number() != "":
		return u.Number() == v.Number()
	}
	return strings.EqualFold(u.User, v.User)
}
