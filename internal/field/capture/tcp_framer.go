package capture

import (
	"bytes"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// framer cuts the ordered bytes of a TCP stream into messages. Where it has
// lost its place, or never had one, it looks for the next start line.
type framer struct {
	pending []byte
	// inMessage says that pending begins with a start line.
	inMessage bool
	// want is the length of that message, or 0 until its headers are complete.
	want int
	// isSIP says that the stream has yielded a message.
	isSIP bool
	// skipped counts the bytes passed over since the last message or hole.
	skipped int
	// stray is the first frame in which those bytes looked like SIP, and afterHole says that they are counted already.
	stray     int
	afterHole bool
}

func (d *decoder) split(s *tcpStream, data []byte) {
	before := len(s.pending)
	if before > 0 {
		s.pending = append(s.pending, data...)
		data = s.pending
	}
	// Headers are not searched again from their start for every small segment.
	if !s.inMessage || s.want > 0 || hasEmptyLine(data[max(before-2, 0):]) {
		for more := true; more; {
			data, more = d.takeMessage(s, data)
		}
	}
	if len(data) > maxMessage || len(data) > 0 && d.held > maxHeld {
		d.miss(OverLimit, s.latest.Frame)
		data, s.inMessage, s.want = nil, false, 0
	}
	switch {
	case len(data) == len(s.pending):
	case cap(s.pending) > maxStartLine:
		s.pending = append([]byte(nil), data...)
	default:
		s.pending = append(s.pending[:0], data...)
	}
	d.held += len(s.pending) - before
}

// takeMessage returns what is left of data, and whether to go on with that.
func (d *decoder) takeMessage(s *tcpStream, data []byte) (rest []byte, more bool) {
	if !s.inMessage {
		data = skipLineEnds(data)
		var start int
		start, s.inMessage = findStartLine(data)
		if s.skipped += start; s.stray == 0 && !s.afterHole && showsSIP(data[:start]) {
			s.stray = s.latest.Frame
		}
		if data = data[start:]; !s.inMessage {
			return data, false
		}
	}
	if s.want == 0 {
		head, total, err := sipmsg.Frame(data)
		switch {
		case head == 0:
			return data, false
		case s.skipped > 0 && !hasCallID(data[:head]):
			// This was a start line inside a body, such as a sipfrag.
			s.inMessage = false
			return data[head:], true
		case err != nil:
			d.miss(Malformed, s.latest.Frame)
		}
		s.want = total
	}
	if len(data) < s.want {
		return data, false
	}
	if s.skipped > 0 && !s.isSIP {
		d.miss(SegmentMissing, s.latest.Frame) // the capture began inside a message
	} else if s.stray > 0 {
		d.miss(Malformed, s.stray)
	}
	s.stray, s.afterHole = 0, false
	d.found(s.message(data[:s.want]))
	rest = data[s.want:]
	s.inMessage, s.want, s.isSIP, s.skipped = false, 0, true, 0
	return rest, len(rest) > 0
}

func (s *tcpStream) message(raw []byte) *Message {
	return &Message{Sighting: s.latest, Transport: flow.TCP, Raw: bytes.Clone(raw), Stamp: s.stamp}
}

// interrupt keeps what there is of a message whose rest will not come.
func (d *decoder) interrupt(s *tcpStream) {
	if s.stray == 0 && !s.inMessage && !s.afterHole && s.carrier == plain && showsSIP(s.pending) {
		s.stray = s.latest.Frame
	}
	if s.stray > 0 {
		d.miss(Unsupported, s.stray)
		s.stray = 0
	}
	if d.interruptCarrier(s); s.inMessage {
		m := s.message(s.pending)
		m.markCut()
		d.found(m)
		s.isSIP = true
	}
	d.held -= len(s.pending)
	s.pending, s.inMessage, s.want = s.pending[:0], false, 0
	s.skipped++
}

func hasCallID(head []byte) bool {
	m, err := sipmsg.Parse(head)
	return err == nil && m.CallID() != ""
}

func hasEmptyLine(data []byte) bool {
	return bytes.Contains(data, []byte("\n\r\n")) || bytes.Contains(data, []byte("\n\n"))
}

// markCut notes that the message's end is missing. It drops a header line that
// is cut, whose value would mislead.
func (m *Message) markCut() {
	m.Cut = CutInBody
	if !hasEmptyLine(m.Raw) {
		m.Cut, m.Raw = CutInHeaders, m.Raw[:bytes.LastIndexByte(m.Raw, '\n')+1]
	}
}
