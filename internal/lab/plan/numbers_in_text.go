package plan

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var (
	requestLine   = regexp.MustCompile(`^\s*[A-Za-z]+ +(\S+)`)
	numberInText  = regexp.MustCompile(`(?i)\b(tel:|sip:)(\+?[\d().-]+)([;@>,\s]|$)`)
	serviceInText = regexp.MustCompile(`(?i)urn:service:sos[a-z0-9.-]*`)
	dialledInFlow = regexp.MustCompile(`(?m)(: *(?:DIAL|SETUP) )(\d+)\b`)
	setupInFlow   = regexp.MustCompile(`(?m): *EMERGENCY SETUP( [a-z]+)? *$`)
	contactInFlow = regexp.MustCompile(`(?m)^[ \t]*Contact(: urn:service:sos\S*| !~ sos\.) *$`)
)

// Request settles the number or the URN to which a literal request is sent.
func (x *Numbers) Request(request string) error {
	m := requestLine.FindStringSubmatch(request)
	if m == nil {
		return nil
	}
	if service, ok := ims.FindSOS(strings.ToLower(m[1])); ok && x.services[service] == "" {
		x.Name(service)
	}
	number := sipmsg.ParseURI(m[1]).Number()
	if !isNumber(strings.TrimPrefix(number, "+")) {
		return nil
	}
	if near := x.nearMiss(number); near != "" && x.sent[number] == "" {
		x.sent[number] = near
	}
	_, err := x.send(number)
	return err
}

// nearMiss is for an ordinary number that is 112 with a digit more or less. It
// returns one that is as near to the plan's number, or "".
func (x *Numbers) nearMiss(number string) string {
	const lab = "112"
	if isListed(x.written, number) || !x.isLabs(lab) {
		return ""
	}
	var near string
	switch planned := x.standIn(lab); {
	case len(planned) < 2:
	case len(number) == len(lab)+1 && strings.Contains(number, lab):
		near = strings.Replace(number, lab, planned, 1)
	case number == lab[:len(lab)-1]:
		near = planned[:len(planned)-1]
	}
	if isListed(x.inForce, near) {
		return ""
	}
	return near
}

// Text replaces the numbers and URNs that are settled so far.
func (x *Numbers) Text(text string) string {
	text = numberInText.ReplaceAllStringFunc(text, func(uri string) string {
		m := numberInText.FindStringSubmatch(uri)
		if number := x.sent[sipmsg.ParseURI("tel:"+m[2]).Number()]; number != "" {
			return m[1] + speltLike(m[2], number) + m[3]
		}
		return uri
	})
	return serviceInText.ReplaceAllStringFunc(text, func(urn string) string {
		return cmp.Or(string(x.services[ims.Service(strings.ToLower(urn))]), urn)
	})
}

// speltLike writes a number with the visual separators of another.
func speltLike(model, number string) string {
	var spelt strings.Builder
	for _, c := range []byte(model) {
		switch {
		case strings.IndexByte("().-", c) >= 0:
			spelt.WriteByte(c)
		case number != "":
			spelt.WriteByte(number[0])
			number = number[1:]
		}
	}
	return spelt.String() + number
}

// Flow is [Numbers.Text], and also rewrites the lines that follow from a number's service.
func (x *Numbers) Flow(notation string) string {
	notation = dialledInFlow.ReplaceAllStringFunc(notation, func(event string) string {
		m := dialledInFlow.FindStringSubmatch(event)
		return m[1] + cmp.Or(x.dialled[m[2]], m[2])
	})
	notation = setupInFlow.ReplaceAllStringFunc(notation, func(event string) string {
		lab := ims.SOS + ims.Service(strings.Replace(setupInFlow.FindStringSubmatch(event)[1], " ", ".", 1))
		switch service := x.services[lab]; {
		case service == "":
			return event
		case slices.Contains(withCSCategory, service):
			return ": EMERGENCY SETUP " + strings.TrimPrefix(string(service), string(ims.SOS)+".")
		}
		// Which setup is due depends on the Contact of the 380, and is the monitor's to say.
		return ": *SETUP*"
	})
	notation = contactInFlow.ReplaceAllStringFunc(notation, func(pin string) string {
		lab, named := ims.ParseSOS(serviceInText.FindString(pin))
		switch service := x.services[cmp.Or(lab, ims.SOS)]; {
		case service == ims.SOS: // with no sub-service to name, a 380 may have no Contact
			return "Contact !~ sos."
		case service != "" && !named:
			return "Contact: " + string(ims.SOS)
		}
		return pin
	})
	return x.Text(notation)
}
