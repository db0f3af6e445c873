package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sipmsg"
)

var (
	// judgedElsewhere are the link step's headers, and those that are compared with the body or as a number.
	judgedElsewhere = names("Call-ID CSeq Content-Type Content-ID Max-Forwards")
	// oneMeaning are the headers whose meaning a further value changes.
	oneMeaning = names("From To Priority Privacy Geolocation-Routing Expires Retry-After Subject Event Refer-To Session-ID Subscription-State Info-Package")
)

// headerLines returns the lines of each header, by its name in lower case.
func (m *message) headerLines() map[string][]string {
	lines := make(map[string][]string, len(m.Headers))
	for _, h := range m.Headers {
		name := strings.ToLower(h.Name)
		lines[name] = append(lines[name], h.Value)
	}
	return lines
}

func (c crossing) keepsHeaders() {
	in, out := c.in.headerLines(), c.out.headerLines()
	for _, h := range c.in.Headers {
		name := strings.ToLower(h.Name)
		lines := in[name]
		delete(in, name)
		switch {
		case lines == nil, slices.Equal(lines, out[name]), sipmsg.HasFold(judgedElsewhere, name):
		case name == "geolocation" && c.isEmergencyRequest(): // pcscf.location-intact
		default:
			c.keepsHeader(h.Name, valuesOf(name, lines), valuesOf(name, out[name]))
		}
	}
	if c.in.IsRequest() && !c.isEmergencyRequest() && c.in.URI != c.out.URI { // pcscf.urn
		c.keepsHeader(requestURI, []string{"<" + c.in.URI + ">"}, []string{"<" + c.out.URI + ">"})
	}
}

// maxCompared bounds the work on a header that was respelt, which grows with the square of its values.
const maxCompared = 200

func (c crossing) keepsHeader(name string, in, out []string) {
	gone, come := without(in, out), without(out, in)
	if len(gone) > 0 && len(gone)*len(come) > maxCompared*maxCompared {
		c.charge().unknown("the %s of the %s has too many values to compare", name, c.in.name())
		return
	}
	var candidates []headerValue
	for _, text := range come {
		candidates = append(candidates, parseValue(name, text))
	}
	for _, text := range gone {
		v := parseValue(name, text)
		if i := slices.IndexFunc(candidates, func(w headerValue) bool { return c.stands(name, v, w) }); i >= 0 {
			candidates = slices.Delete(candidates, i, i+1)
			continue
		}
		// A value may also have been listed twice, or be an empty list that the P-CSCF has added to.
		if len(out) > 0 && (text == "" || len(out) < maxCompared && slices.ContainsFunc(out, func(w string) bool { return c.stands(name, v, parseValue(name, w)) })) {
			continue
		}
		if !c.mayAlter(mayRemove, name, v, "") {
			c.reportHeader(name, text, out)
			return
		}
	}
	if len(candidates) > 0 && sipmsg.HasFold(oneMeaning, name) && !c.may(mayChange, name) {
		c.reportHeader(name, strings.Join(in, ", "), out)
	}
}

// without returns the values that do not stand, letter for letter, among the others.
func without(values, others []string) []string {
	known := make(map[string]bool, len(others))
	for _, v := range others {
		known[v] = true
	}
	return slices.DeleteFunc(slices.Clone(values), func(v string) bool { return known[v] })
}

// stands reports whether w is v, but for spelling and for what the P-CSCF may alter.
func (c crossing) stands(header string, v, w headerValue) bool {
	isTag := func(name string) bool { return name == "tag" && sipmsg.HasFold([]string{"From", "To"}, header) }
	for name, e := range v.elements {
		switch f, kept := w.elements[name]; {
		case isTag(name), kept && e.equal(f):
		case kept && !c.mayAlter(mayChange, header, v, name), !kept && !c.mayAlter(mayRemove, header, v, name):
			return false
		}
	}
	for name := range w.elements {
		if _, had := v.elements[name]; !had && !isTag(name) && !c.mayAlter(mayExtend, header, v, name) {
			return false
		}
	}
	return true
}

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

func (c crossing) reportHeader(name, in string, out []string) {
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
	case !c.isDeclarable(name, in, out):
		c.charge().breach("%s", text)
	case !c.isCapture():
		c.charge().breach("%s; if that is meant, list %s under may_change in the profile", text, name)
	case c.backToBack:
		// A capture comes with no profile in which an SBC could declare it.
		c.charge().departure("%s; an SBC may be set to do that", text)
	default:
		c.charge().breach("%s", text)
	}
}

// isDeclarable reports whether listing a header under may_change would allow what became of a value.
func (c crossing) isDeclarable(name, in string, out []string) bool {
	if c.isOwn(c.pcscf()) || CheckMayChange(name) != nil {
		return false
	}
	c.declared = []string{name}
	v := parseValue(name, in)
	return c.mayAlter(mayRemove, name, v, "") || slices.ContainsFunc(out, func(w string) bool { return c.stands(name, v, parseValue(name, w)) })
}

func withoutKeys(value string) string {
	return keyParam.ReplaceAllStringFunc(value, func(match string) string {
		if name, _, _ := strings.Cut(match, "="); match[0] != '"' {
			return name + "=..."
		}
		return match
	})
}

func (c crossing) countsHop() {
	in, err := strconv.Atoi(c.in.Get("Max-Forwards"))
	if !c.in.IsRequest() || err != nil || in < 1 {
		return
	}
	if out, err := strconv.Atoi(c.out.Get("Max-Forwards")); err != nil || out >= in && !c.may(mayChange, "Max-Forwards") {
		c.charge().breach("Max-Forwards must go down, and in the %s it went in as %d and came out as %s", c.describe(), in, c.out.shown("Max-Forwards"))
	}
}

// blocksIdentity lets an identity through only if the P-CSCF could have asserted it itself (RFC 3325 5).
func (c crossing) blocksIdentity() {
	if !c.isFromUE() || c.isEmergencyRequest() { // pcscf.identity, pcscf.anonymous
		return
	}
	claimed := slices.Concat(c.in.uris("P-Asserted-Identity"), c.in.uris("P-Preferred-Identity"))
	for _, u := range c.out.uris("P-Asserted-Identity") {
		if !holds(claimed, u) || c.isCapture() && isMasked(u.String()) {
			continue
		}
		switch own := c.identitiesOf(c.in.From); {
		case own[identityKey(u)]:
		case c.Complete || len(own) > 0:
			c.charge().breach("only the network asserts identities, and the %s came out with the UE's own claim to be %s", c.describe(), u)
		case !holds(c.in.uris("P-Preferred-Identity"), u):
			c.charge().unknown("the %s came out with the UE's own claim to be %s, and the user's registered identities are not in the trace", c.describe(), u)
		}
	}
}

func identityKey(u sipmsg.URI) string {
	if number := u.Number(); strings.HasPrefix(number, "+") {
		return number
	}
	return strings.ToLower(u.Bare())
}
