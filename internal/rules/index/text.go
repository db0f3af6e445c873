package index

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pion/rtp"

	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// TextStream is one direction of real-time text (RFC 4103) on one link.
type TextStream struct {
	*Message
	// Read has the packets that are text by the receiver's SDP. It is empty if the trace lacks that, or the stream is encrypted.
	Read []TextPacket
	// Offer is the first description of text in its call, and Bye the first BYE. Either may be nil.
	Offer, Bye *Message
}

// TextPacket is a packet with its T140blocks, the primary last.
type TextPacket struct {
	flow.TextPacket
	SSRC     uint32
	Sequence uint16
	Blocks   []string
	// Generations is how many redundant ones the receiver has asked for, or 0 if the sender's own SDP has none.
	Generations int
	// Damage says why it has no blocks.
	Damage string

	redundant bool // it has the payload type of red
}

// Primary returns the new text of a packet that has no damage.
func (p TextPacket) Primary() string { return p.Blocks[len(p.Blocks)-1] }

// textSection returns the first text stream that is open and has T.140.
func (d SDP) textSection() (MediaSection, bool) {
	if d.Has("m=text") {
		for _, s := range d.Sections() {
			if s.Kind == "text" && s.IsOpen() && s.textTypes().plain >= 0 {
				return s, true
			}
		}
	}
	return MediaSection{}, false
}

// HasText reports a description with a stream of real-time text. It is false for nil.
func (m *Message) HasText() bool {
	if m == nil || len(sipmsg.TextAddresses(m.Body)) == 0 {
		return false
	}
	_, ok := m.SDP().textSection()
	return ok
}

// textTypes has -1 for a payload type that is not listed.
type textTypes struct{ plain, redundant, generations int }

func (s MediaSection) textTypes() textTypes {
	types := textTypes{plain: -1, redundant: -1}
	listed := strings.Fields(s.Lines[0])
	for _, line := range s.Attributes("a=rtpmap:") {
		name, encoding, _ := strings.Cut(strings.TrimSpace(strings.ToLower(line[len("a=rtpmap:"):])), " ")
		switch number, err := strconv.Atoi(name); {
		case err != nil || !slices.Contains(listed[min(3, len(listed)):], name):
		case strings.HasPrefix(encoding, "t140/"):
			types.plain = number
		case strings.HasPrefix(encoding, "red/"):
			types.redundant, types.generations = number, strings.Count(strings.Join(s.Attributes("a=fmtp:"+name+" "), ""), "/")
		}
	}
	return types
}

// description is what a node was told of its peer's text stream.
type description struct {
	at      time.Time
	section MediaSection
}

func (x *Index) readTextStreams() {
	if len(x.TextStreams) == 0 {
		return
	}
	type party struct {
		call link.Call
		node flow.Node
	}
	told, byes := map[party][]description{}, map[link.Call]*Message{}
	offers, declinesRedundancy := map[link.Call]*Message{}, map[party]bool{}
	for i := range x.messages {
		m := &x.messages[i]
		if m.Kind != flow.SIP || m.Link == nil {
			continue
		}
		if m.Method == sipmsg.Bye && byes[m.Link.Call] == nil {
			byes[m.Link.Call] = m
		}
		if section, ok := m.SDP().textSection(); ok {
			told[party{m.Link.Call, m.To}] = append(told[party{m.Link.Call, m.To}], description{m.Time, section})
			offers[m.Link.Call] = cmp.Or(offers[m.Link.Call], m)
			if section.textTypes().redundant < 0 {
				declinesRedundancy[party{m.Link.Call, m.From}] = true
			}
		}
	}
	for _, s := range x.TextStreams {
		s.Offer, s.Bye = offers[s.Link.Call], byes[s.Link.Call]
		s.read(slices.DeleteFunc(slices.Clone(told[party{s.Link.Call, s.From}]), func(d description) bool {
			return d.section.Port != strconv.Itoa(int(s.Dst.Port()))
		}))
		if declinesRedundancy[party{s.Link.Call, s.From}] {
			for i := range s.Read {
				s.Read[i].Generations = 0
			}
		}
	}
}

// read reads each packet by the description that its sender had last been given.
func (s *TextStream) read(told []description) {
	var types textTypes
	readable := false
	for i, raw := range s.Text {
		for len(told) > 0 && (told[0].at.Before(raw.Time) || i == 0 && !readable) {
			section := told[0].section
			types, readable, told = section.textTypes(), strings.HasPrefix(strings.ToUpper(section.Transport), "RTP/AVP"), told[1:]
		}
		var in rtp.Packet
		if !readable || in.Unmarshal(raw.Data) != nil {
			continue
		}
		p := TextPacket{TextPacket: raw, SSRC: in.SSRC, Sequence: in.SequenceNumber, Generations: types.generations}
		switch payloadType := int(in.PayloadType); {
		case payloadType == types.redundant && len(in.Payload) > 0:
			p.Blocks, p.Damage = splitBlocks(in.Payload, types.plain)
			p.redundant = true
		case payloadType == types.plain:
			p.Blocks = []string{string(in.Payload)}
		default: // such as a keep-alive (RFC 6263 4)
			continue
		}
		if slices.ContainsFunc(p.Blocks, func(block string) bool { return !utf8.ValidString(block) }) {
			p.Blocks, p.Damage = nil, "has a block that is not whole characters of UTF-8"
		}
		s.Read = append(s.Read, p)
	}
}

// splitBlocks reads a payload of RFC 2198 3.
func splitBlocks(payload []byte, t140 int) (blocks []string, damage string) {
	last := 0 // the header of the primary
	for last < len(payload) && payload[last] >= 0x80 {
		last += 4
	}
	if last >= len(payload) {
		return nil, "ends within its redundancy headers"
	}
	data := string(payload[last+1:])
	for at := 0; at <= last; at += 4 {
		length := len(data)
		if at < last {
			length = int(payload[at+2]&3)<<8 | int(payload[at+3])
		}
		switch payloadType := int(payload[at] & 0x7f); {
		case payloadType != t140:
			return nil, "has a block of payload type " + strconv.Itoa(payloadType) + ", and t140 is " + strconv.Itoa(t140)
		case length > len(data):
			return nil, "is shorter than its redundancy headers say"
		}
		blocks, data = append(blocks, data[:length]), data[length:]
	}
	return blocks, ""
}

// Recovered returns the text that can be had from those of the packets that arrived, and how many blocks cannot.
func Recovered(packets []TextPacket) (text string, missing int) {
	var all strings.Builder
	newest := map[uint32]TextPacket{}
	level := map[uint32]int{} // the blocks that two packets in a row last had
	for _, p := range packets {
		if p.Lost || p.Damage != "" {
			continue
		}
		fresh := len(p.Blocks)
		before, begun := newest[p.SSRC]
		if begun {
			fresh = int(int16(p.Sequence - before.Sequence))
		}
		if fresh <= 0 {
			continue
		}
		if fresh == 1 && len(p.Blocks) == len(before.Blocks) {
			level[p.SSRC] = len(p.Blocks)
		}
		covered := len(p.Blocks)
		if p.redundant { // a generation that it leaves out was empty (RFC 4103 5.3)
			covered = max(covered, level[p.SSRC])
		}
		newest[p.SSRC], missing = p, missing+max(fresh-covered, 0)
		all.WriteString(strings.Join(p.Blocks[max(len(p.Blocks)-fresh, 0):], ""))
	}
	return strings.ReplaceAll(all.String(), "\ufeff", ""), missing
}

// Shown returns all the text that a node has shown its user.
func (x *Index) Shown(n flow.Node) string {
	var all strings.Builder
	for _, e := range x.events {
		if text, ok := strings.CutPrefix(e.Event, ims.EventText+" "); ok && e.From == n {
			all.WriteString(text)
		}
	}
	return all.String()
}
