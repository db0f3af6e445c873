package shim

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

type verb string

const (
	remove verb = "remove"
	alter  verb = "alter"
	strip  verb = "strip the parameters of"
	drop   verb = "drop"
	refuse verb = "refuse"
)

// change is one thing that can be done to a message. If apply is nil, the message is not sent.
type change struct {
	verb  verb
	field string
	apply func(*message)
}

func (c change) name() string { return strings.TrimSpace(string(c.verb) + " " + c.field) }

// changesTo lists every change to a message. It knows SIP's syntax, and nothing of what a header means.
func changesTo(m *message) []change {
	changes := slices.Concat(startLineChanges(m), headerChanges(m), bodyChanges(m), []change{{verb: drop}})
	if m.IsRequest() && m.Method != sipmsg.Ack {
		changes = append(changes, change{verb: refuse})
	}
	return changes
}

func startLineChanges(m *message) []change {
	switch {
	case m.IsRequest():
		return []change{{alter, "Request-URI", func(m *message) { m.setURI(altered(m.URI)) }}}
	case m.Status == 100:
		return nil
	}
	return []change{{alter, "status", func(m *message) { m.Status, m.raw = m.Status^2, nil }}} // it stays in its class
}

func headerChanges(m *message) (changes []change) {
	seen := []string{"Content-Length"}
	for _, h := range m.Headers {
		if sipmsg.HasFold(seen, h.Name) {
			continue
		}
		seen = append(seen, h.Name)
		editing := func(edit func(string) string) func(*message) {
			return func(m *message) { m.edit(h.Name, edit) }
		}
		changes = append(changes, change{remove, h.Name, func(m *message) { m.set(h.Name) }}, change{alter, h.Name, editing(altered)})
		if slices.ContainsFunc(m.Values(h.Name), func(value string) bool { return stripped(value) != value }) {
			changes = append(changes, change{strip, h.Name, editing(stripped)})
		}
	}
	return changes
}

func stripped(value string) string {
	head, _ := sipmsg.CutParams(value)
	return head
}

// alterations keep a value well-formed. The first that fits is made. None yields an address that could be reached.
var alterations = []struct {
	find *regexp.Regexp
	put  string
}{
	{regexp.MustCompile(`(branch=z9hG4bK)`), "${1}9"},
	{regexp.MustCompile(`(urn:service:)sos\.[\w.-]+`), "${1}sos"},
	{regexp.MustCompile(`(urn:service:sos)`), "${1}.marine"},
	{regexp.MustCompile(`(sips?:)[^>;,\s]*`), "${1}other@other.invalid"},
	{regexp.MustCompile(`(tel:\+?|cid:|https?://[^/>]*/)`), "${1}9"},
	{regexp.MustCompile(`(=\s*"?)`), "${1}9"},
	{regexp.MustCompile(`([A-Za-z0-9])`), "9${1}"},
	{regexp.MustCompile(`^()`), "9"},
}

var leadingNumber = regexp.MustCompile(`^\d{1,10}( |;|$)`)

func altered(value string) string {
	if found := strings.TrimRight(leadingNumber.FindString(value), " ;"); found != "" {
		n, _ := strconv.Atoi(found)
		return strconv.Itoa(n+1) + value[len(found):]
	}
	for _, a := range alterations {
		if at := a.find.FindStringSubmatchIndex(value); at != nil {
			return value[:at[0]] + string(a.find.ExpandString(nil, a.put, value, at)) + value[at[1]:]
		}
	}
	return value
}

var (
	leafElement = regexp.MustCompile(`<((?:\w+:)?([\w-]+))(?: [^<>]*)?>([^<>]*[^<>\s][^<>]*)</[\w:-]+>`)
	mediaLine   = regexp.MustCompile(`(?m)^(m=\w+ \d+ \S+) [^\r\n]*`)
)

func bodyChanges(m *message) (changes []change) {
	parts, _ := m.Parts() // the leaves before any damage will do
	var seen []string
	for _, part := range parts {
		media := part.MediaType()
		if slices.Contains(seen, media) {
			continue
		}
		seen = append(seen, media)
		editing := func(edit func([]byte) []byte) func(*message) {
			return func(m *message) {
				if now, _ := m.Parts(); len(now.Find(media)) > 0 {
					m.setBody(bytes.Replace(m.Body, now.Find(media), edit(now.Find(media)), 1))
				}
			}
		}
		changes = append(changes, change{remove, media, func(m *message) { m.removePart(media) }})
		switch {
		case part.IsXML():
			changes = append(changes, elementChanges(part, editing)...)
		case mediaLine.Match(part.Data):
			// Payload type 18 is G.729, which no node offers.
			changes = append(changes, change{alter, media, editing(func(data []byte) []byte { return mediaLine.ReplaceAll(data, []byte("$1 18")) })})
		default:
			changes = append(changes, change{alter, media, editing(func(data []byte) []byte { return []byte(altered(string(data))) })})
		}
	}
	return changes
}

// elementChanges removes and alters each element that holds text.
func elementChanges(part sipmsg.Part, editing func(func([]byte) []byte) func(*message)) (changes []change) {
	var seen []string
	for _, found := range leafElement.FindAllSubmatch(part.Data, -1) {
		element, name, text := found[0], string(found[2]), found[3]
		if slices.Contains(seen, name) {
			continue
		}
		seen = append(seen, name)
		becomes := func(next []byte) func(*message) {
			return editing(func(data []byte) []byte { return bytes.Replace(data, element, next, 1) })
		}
		field := "<" + name + "> of " + part.MediaType()
		other := bytes.Replace(element, slices.Concat([]byte(">"), text), []byte(">"+altered(string(text))), 1)
		changes = append(changes, change{remove, field, becomes(nil)}, change{alter, field, becomes(other)})
	}
	return changes
}

func (m *message) removePart(media string) {
	parts, _ := m.Parts()
	parts = slices.DeleteFunc(parts, func(p sipmsg.Part) bool { return p.MediaType() == media })
	if len(parts) == 0 {
		m.set("Content-Type")
		m.setBody(nil)
		return
	}
	rest := sipmsg.Multipart(parts...)
	m.set("Content-Type", rest.Type)
	m.setBody(rest.Data)
}
