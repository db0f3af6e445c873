package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

// sdp is the lines of a session description. The monitors read lines, where a
// parser would refuse the fragments in a 488 and the damage in a capture.
type sdp []string

func (m *message) sdp() sdp {
	return strings.FieldsFunc(string(m.part(ims.TypeSDP)), func(r rune) bool { return r == '\r' || r == '\n' })
}

// has reports whether one line starts with prefix and holds each of the texts.
func (d sdp) has(prefix string, texts ...string) bool {
	return slices.ContainsFunc(d, func(line string) bool {
		return strings.HasPrefix(line, prefix) && !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(line, text) })
	})
}

func (d sdp) usesPreconditions() bool { return d.has("a=des:qos") }
func (d sdp) awaitsResources() bool   { return d.has("a=curr:qos local none") }
func (d sdp) confirmsResources() bool { return d.has("a=curr:qos local") && !d.awaitsResources() }

// staticCodecs are the audio payload types that need no rtpmap (RFC 3551).
var staticCodecs = map[string]string{"0": "PCMU", "8": "PCMA", "9": "G722", "18": "G729"}

// codecs returns the names of the speech encodings, in upper case.
func (d sdp) codecs() []string {
	var names []string
	for _, line := range d {
		fields := strings.Fields(strings.ToUpper(line))
		if strings.HasPrefix(line, "m=audio") && len(fields) > 3 {
			for _, payloadType := range fields[3:] {
				names = append(names, staticCodecs[payloadType])
			}
		} else if strings.HasPrefix(line, "a=rtpmap:") && len(fields) > 1 {
			name, _, _ := strings.Cut(fields[1], "/")
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" || name == "TELEPHONE-EVENT" })
}
