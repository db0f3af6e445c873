package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// maxQuoted leaves room in a finding for both values and the remedy.
const maxQuoted = 110

func quoted(value string) string {
	if len(value) > maxQuoted {
		value = strings.ToValidUTF8(value[:maxQuoted], "") + "..."
	}
	return cmp.Or(value, "empty")
}

// differing quotes two long values from shortly before the place at which they part.
func differing(in, out string) (string, string) {
	same := 0
	for same < len(in) && same < len(out) && in[same] == out[same] {
		same++
	}
	if skip := same - maxQuoted/3; skip > 0 && max(len(in), len(out)) > maxQuoted {
		in, out = "..."+strings.ToValidUTF8(in[skip:], ""), "..."+strings.ToValidUTF8(out[skip:], "")
	}
	return quoted(in), quoted(out)
}

func (c comparison) reportHeader(name, in string, out []string) {
	joined := strings.Join(out, ", ")
	if c.isCapture() && (isMasked(in) || isMasked(joined)) {
		return
	}
	went, came := differing(withoutKeys(in), withoutKeys(joined))
	text := fmt.Sprintf("%s must pass through, and in the %s it went in as %s and came out as %s", name, c.describe(), went, came)
	if len(out) == 0 {
		text = fmt.Sprintf("%s must pass through, and the %s went in with %s and came out without it", name, c.describe(), went)
	}
	switch {
	case c.hidesTarget(name, in, out):
		c.report().departure("%s; hiding it keeps the target from the UE", text)
	case !c.isDeclarable(name, in, out):
		c.report().breach("%s", text)
	case !c.isCapture():
		c.report().breach("%s; if that is meant, list %s under may_change in the profile", text, name)
	default:
		// A capture comes with no profile in which the operator could declare it.
		c.report().departure("%s; the operator may have meant that", text)
	}
}

// hidesTarget reports the Contact of a 3xx, masked as topology hiding masks every other.
func (c comparison) hidesTarget(name, in string, out []string) bool {
	host := sipmsg.ParseAddress(in).URI.Host
	return strings.EqualFold(name, "Contact") && c.in.Status/100 == 3 && c.is(hidesTopology) && len(out) > 0 &&
		!slices.ContainsFunc(sipmsg.URIs(out), func(u sipmsg.URI) bool { return !u.IsSIP() || strings.EqualFold(u.Host, host) })
}

// isDeclarable reports whether listing a header under may_change would allow what became of a value.
func (c comparison) isDeclarable(name, in string, out []string) bool {
	if c.isOwn(c.pcscf()) || CheckMayChange(name) != nil {
		return false
	}
	c.declared = []string{name}
	v := parseValue(name, in)
	return c.mayAlter(mayRemove, name, v, "") || slices.ContainsFunc(out, func(w string) bool { return c.stands(name, v, parseValue(name, w)) })
}

func withoutKeys(value string) string {
	var kept strings.Builder
	at := 0
	for _, p := range keyParams(value) {
		kept.WriteString(value[at:p.begin] + "...")
		at = p.end
	}
	return kept.String() + value[at:]
}
