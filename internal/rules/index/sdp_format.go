package index

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// HasSDP reports whether the message has a session description.
func (m *Message) HasSDP() bool { return len(m.Body) > 0 && len(m.Part(ims.TypeSDP)) > 0 }

// Format is one payload type of an m= line.
type Format struct {
	// Name is in upper case. It is empty for a dynamic type that has no rtpmap.
	Type, Name, Rate string
	Params           sipmsg.Params
}

// Encoding is the name with the clock rate.
func (f Format) Encoding() string { return strings.TrimSuffix(f.Name+"/"+f.Rate, "/") }

// staticEncodings are the payload types that need no rtpmap (RFC 3551 6).
var staticEncodings = map[string]string{
	"0": "PCMU/8000", "3": "GSM/8000", "4": "G723/8000", "5": "DVI4/8000", "6": "DVI4/16000", "7": "LPC/8000", "8": "PCMA/8000",
	"9": "G722/8000", "10": "L16/44100", "11": "L16/44100", "12": "QCELP/8000", "13": "CN/8000", "14": "MPA/90000", "15": "G728/8000",
	"16": "DVI4/11025", "17": "DVI4/22050", "18": "G729/8000", "25": "CELB/90000", "26": "JPEG/90000", "28": "NV/90000",
	"31": "H261/90000", "32": "MPV/90000", "33": "MP2T/90000", "34": "H263/90000",
}

// auxiliaryFormats carry no speech, text or picture of their own.
var auxiliaryFormats = []string{"TELEPHONE-EVENT", "CN", "RED"}

// maxFormats is how many payload types RTP has.
const maxFormats = 128

// Formats returns what the m= line lists, without the auxiliary formats.
func (s MediaSection) Formats() (formats []Format) {
	values := map[string]string{} // by "a=rtpmap:96" and the like
	for _, line := range s.Attributes("a=rtpmap:", "a=fmtp:") {
		key, value, _ := strings.Cut(strings.Replace(line, ": ", ":", 1), " ")
		values[key] = value
	}
	fields := strings.Fields(s.Lines[0])
	for _, payloadType := range fields[min(len(fields), 3):min(len(fields), 3+maxFormats)] {
		encoding := cmp.Or(values["a=rtpmap:"+payloadType], staticEncodings[payloadType])
		if n, _ := strconv.Atoi(payloadType); n < 96 && encoding == "" {
			encoding = payloadType
		}
		parts := append(strings.Split(strings.ToUpper(encoding), "/"), "")
		if !slices.Contains(auxiliaryFormats, parts[0]) {
			formats = append(formats, Format{payloadType, parts[0], parts[1], sipmsg.Params(values["a=fmtp:"+payloadType])})
		}
	}
	return formats
}

// Way is one row of a status table: local, remote or e2e, and send or recv (RFC 3312 5).
type Way struct{ Segment, Direction string }

// Ways returns the rows that the lines with a prefix, such as "a=curr:qos ", name.
func (s MediaSection) Ways(prefix string) (ways []Way) {
	for _, line := range s.Attributes(prefix) {
		segment, directions, _ := strings.Cut(line[len(prefix):], " ")
		for _, direction := range []string{"send", "recv"} {
			if way := (Way{segment, direction}); strings.Contains(directions, direction) && !slices.Contains(ways, way) {
				ways = append(ways, way)
			}
		}
	}
	return ways
}
