package rules

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var (
	// judgedElsewhere are the link step's headers, and those that are compared with the body or as a number.
	judgedElsewhere = names("Call-ID CSeq Content-Type Content-ID Max-Forwards")
	// informative are the headers on which no node acts.
	informative = names("User-Agent Server Organization Date Timestamp")
	// oneMeaning are the headers whose meaning a further value changes.
	oneMeaning = names("From To Priority Privacy Geolocation-Routing Expires Retry-After Subject Event Refer-To Session-ID Subscription-State Info-Package")
)

// headerLines returns the lines of each header, by its name in lower case.
func headerLines(headers []sipmsg.Header) map[string][]string {
	lines := make(map[string][]string, len(headers))
	for _, u := range headers {
		name := strings.ToLower(u.Name)
		lines[name] = append(lines[name], u.Value)
	}
	return lines
}

// changedHeaders leaves out the headers that any P-CSCF may drop, those that are judged
// elsewhere, and those that have one and the same line on both sides, as most do.
func changedHeaders(in, out []sipmsg.Header) (changed []sipmsg.Header) {
	only := func(headers []sipmsg.Header, h sipmsg.Header) (found bool) {
		for _, other := range headers {
			if len(other.Name) == len(h.Name) && other.Is(h.Name) {
				if found || other.Value != h.Value {
					return false
				}
				found = true
			}
		}
		return found
	}
	for _, h := range in {
		same := len(in)+len(out) <= maxCompared && only(out, h) && only(in, h)
		if !same && !sipmsg.HasFold(judgedElsewhere, h.Name) && !sipmsg.HasFold(expendable, h.Name) {
			changed = append(changed, h)
		}
	}
	return changed
}

func (c comparison) keepsHeaders() {
	changed := changedHeaders(c.in.Headers, c.out.Headers)
	var in, out map[string][]string
	if len(changed) > 0 {
		in, out = headerLines(changed), headerLines(c.out.Headers)
	}
	for _, u := range changed {
		name := strings.ToLower(u.Name)
		lines := in[name]
		delete(in, name)
		switch {
		case lines == nil, slices.Equal(lines, out[name]):
		case name == "geolocation" && c.isEmergencyRequest(): // pcscf.location-intact
		default:
			c.keepsHeader(u.Name, valuesOf(name, lines), valuesOf(name, out[name]))
		}
	}
	if c.in.IsRequest() && !c.isEmergencyRequest() && c.in.URI != c.out.URI { // pcscf.urn
		c.keepsHeader(requestURI, []string{"<" + c.in.URI + ">"}, []string{"<" + c.out.URI + ">"})
	}
}

// maxCompared bounds the work on a header that was respelt, which grows with the square of its values.
const maxCompared = 200

func (c comparison) keepsHeader(name string, in, out []string) {
	gone, come := without(in, out), without(out, in)
	if len(gone) > 0 && len(gone)*len(come) > maxCompared*maxCompared {
		c.report().unknown("the %s of the %s has too many values to compare", name, c.in.Name())
		return
	}
	if len(gone) == 0 && !sipmsg.HasFold(oneMeaning, name) {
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
		if !c.mayAlter(mayRemove, name, v, "") && !c.isHarmlessLoss(name, text, out) {
			c.reportHeader(name, text, out)
			return
		}
	}
	if len(candidates) > 0 && sipmsg.HasFold(oneMeaning, name) && !c.may(mayChange, name) {
		c.reportHeader(name, strings.Join(in, ", "), out)
	}
}

// isHarmlessLoss reports a value whose loss changes nothing for a call, in a capture. That comes with no
// profile in which to declare it. With no Accept SDP is accepted (RFC 3261 20.1), and the 3GPP body is the P-CSCF's to send.
func (c comparison) isHarmlessLoss(name, value string, out []string) bool {
	implied := strings.EqualFold(value, ims.TypeIMS) || strings.EqualFold(value, ims.TypeSDP) && len(out) == 0
	return c.isCapture() && (sipmsg.HasFold(informative, name) || strings.EqualFold(name, "Accept") && implied && c.in.Method == sipmsg.Invite)
}

// without returns the values that do not stand, letter for letter, among the others.
func without(values, others []string) []string {
	known := map[string]bool{}
	for _, v := range others {
		known[v] = true
	}
	return slices.DeleteFunc(slices.Clone(values), func(v string) bool { return known[v] })
}

// stands reports whether w is v, but for spelling and for what the P-CSCF may alter.
func (c comparison) stands(header string, v, w headerValue) bool {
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

func (c comparison) countsHop() {
	in, err := strconv.Atoi(c.in.Get("Max-Forwards"))
	if !c.in.IsRequest() || err != nil || in < 1 {
		return
	}
	out, err := strconv.Atoi(c.out.Get("Max-Forwards"))
	if err == nil && (out < in || c.may(mayChange, "Max-Forwards")) {
		return
	}
	report := c.report().breach
	// RFC 3261 lets a user agent count afresh, and only RFC 7332 asks otherwise of it.
	if err == nil && c.backToBack || c.isCapture() && !c.isEmergency() {
		report = c.report().departure
	}
	report("Max-Forwards must go down, and in the %s it went in as %d and came out as %s", c.describe(), in, c.out.Shown("Max-Forwards"))
}
