package index

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

// SDP is the lines of a session description. The monitors read lines, where a
// parser would refuse the fragments in a 488 and the damage in a capture.
type SDP []string

// SDP returns the session description, which is empty if there is none.
func (m *Message) SDP() SDP {
	return strings.FieldsFunc(string(m.Part(ims.TypeSDP)), func(r rune) bool { return r == '\r' || r == '\n' })
}

// Has reports whether one line starts with prefix and holds each of the texts.
func (d SDP) Has(prefix string, texts ...string) bool {
	return slices.ContainsFunc(d, func(line string) bool {
		return strings.HasPrefix(line, prefix) && !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(line, text) })
	})
}

// UsesPreconditions reports a desired QoS status (RFC 3312).
func (d SDP) UsesPreconditions() bool { return d.Has("a=des:qos") }

// AwaitsResources reports that the sender's own resources are not yet reserved.
func (d SDP) AwaitsResources() bool { return d.Has("a=curr:qos local none") }

// ConfirmsResources reports that they are.
func (d SDP) ConfirmsResources() bool { return d.Has("a=curr:qos local") && !d.AwaitsResources() }

// Codecs returns the names of the speech encodings, in upper case. Lines before the first m= line count as audio.
func (d SDP) Codecs() []string {
	var names []string
	add := func(encoding string) {
		if name, _, _ := strings.Cut(encoding, "/"); name != "" && !slices.Contains(auxiliaryFormats, name) {
			names = append(names, name)
		}
	}
	audio := true
	for _, line := range d {
		switch fields := strings.Fields(strings.ToUpper(line)); {
		case strings.HasPrefix(line, "m="):
			if audio = fields[0] == "M=AUDIO"; audio {
				for _, payloadType := range fields[min(3, len(fields)):] {
					add(staticEncodings[payloadType])
				}
			}
		case audio && strings.HasPrefix(line, "a=rtpmap:") && len(fields) > 1:
			add(fields[1])
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// MediaSection is one m= line of a session description, with the lines that apply to it.
type MediaSection struct {
	Kind, Port, Transport string
	Address, Direction    string
	Lines                 SDP
}

// Sections returns one section for each m= line.
func (d SDP) Sections() []MediaSection {
	session := MediaSection{Direction: "sendrecv"}
	var sections []MediaSection
	current := &session
	for _, line := range d {
		line = strings.Join(strings.Fields(line), " ")
		switch fields := append(strings.Fields(line), "", "", ""); {
		case strings.HasPrefix(line, "m="):
			sections = append(sections, MediaSection{fields[0][2:], fields[1], fields[2], session.Address, session.Direction, nil})
			current = &sections[len(sections)-1]
		case strings.HasPrefix(line, "c="):
			current.Address = fields[2]
		case slices.Contains([]string{"a=sendrecv", "a=sendonly", "a=recvonly", "a=inactive"}, line):
			current.Direction = line[2:]
		}
		current.Lines = append(current.Lines, line)
	}
	return sections
}

// IsOpen reports a stream that is not refused with port 0.
func (s MediaSection) IsOpen() bool { return s.Port != "0" }

// Attributes returns the lines that begin with one of the prefixes.
func (s MediaSection) Attributes(prefixes ...string) []string {
	return slices.DeleteFunc(slices.Clone(s.Lines), func(line string) bool {
		return !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line, prefix) })
	})
}

// Codecs returns the name of each of the [MediaSection.Formats], or its number if it has none.
func (s MediaSection) Codecs() (names []string) {
	for _, f := range s.Formats() {
		names = append(names, cmp.Or(f.Name, f.Type))
	}
	return names
}
