package capture

import (
	"bytes"
	"net/netip"
	"regexp"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// The transports that a capture may show, and the lab does not have.
const (
	SCTP      flow.Transport = "sctp"
	WebSocket flow.Transport = "ws"
)

// between returns the sighting with the sockets that a wrapper gives, or with none if it lacks one.
func (s Sighting) between(src, dst netip.AddrPort) Sighting {
	s.Src, s.Dst = netip.AddrPort{}, netip.AddrPort{}
	if src.IsValid() && dst.IsValid() && !src.Addr().IsUnspecified() && !dst.Addr().IsUnspecified() {
		s.Src, s.Dst = src, dst
	}
	return s
}

// unwrapped keeps the messages in a payload whose end another protocol has
// marked, and reports whether it began with one.
func (d *decoder) unwrapped(at Sighting, transport flow.Transport, data []byte, missing int) bool {
	if data = skipLineEnds(data); !hasStartLine(data) {
		return false
	}
	for len(data) > 0 && !d.packet.bounced && d.kept <= maxKept {
		m := &Message{Sighting: at, Transport: transport, unwrapped: true}
		head, total, _ := sipmsg.Frame(data)
		rest := skipLineEnds(after(data, total))
		if head > 0 && hasStartLine(rest) {
			m.Raw, data = bytes.Clone(data[:total]), rest
		} else {
			// A mirror of TCP may have passed on one segment and not the whole message.
			short := transport == flow.TCP && (head == 0 || total > len(data))
			if m.Raw, data = bytes.Clone(data), nil; missing > 0 || short {
				m.markCut()
			}
		}
		d.found(m)
	}
	return true
}

var cseqOfSIP = regexp.MustCompile(`^CSeq: *\d+ +[A-Z]{3}`) // RTSP's has no method

// showsSIP reports whether there is a start line, a Via, a Call-ID or a CSeq anywhere in data.
func showsSIP(data []byte) bool {
	if bytes.Contains(data, sipVersion) || bytes.Contains(data, []byte("Call-ID:")) {
		return true
	}
	at := bytes.Index(data, []byte("CSeq:"))
	return at >= 0 && cseqOfSIP.Match(data[at:])
}
