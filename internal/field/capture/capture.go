// Package capture reads SIP, RTP and Diameter Rx out of packet captures and text logs.
//
// gopacket reads the file formats. The protocol headers are read in place
// here, because a packet may be cut short, tunnelled more than once or seen at
// several taps, and each message must keep the number of its frame.
package capture

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/field/capture/textlog"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Format is the kind of file that was read.
type Format string

// The formats.
const (
	Pcap   Format = "pcap"
	Pcapng Format = "pcapng"
	Text   Format = "text"
)

// Capture is what a file held, or several together.
type Capture struct {
	// Format is Text if any file with SIP in it is, and else that of the first such file.
	Format Format
	// Frames counts the packets of a capture, or the messages of a text.
	Frames int
	// Messages holds every sighting of a SIP message, in the order of the frames.
	Messages []*Message
	// Rx holds those of Diameter Rx. RxCount also counts the ones that an [Overflow] took.
	Rx      []*Message
	RxCount int
	Streams []*Stream
	Unread  []Unread
	// Files are the plain files that were read. Frames count on from one to the next; see [Capture.Locate].
	Files []File

	kept       int // bytes of SIP
	keptRx     int
	handedOver int // SIP messages that an Overflow took
	shelved    []shelved
}

// Sighting says where and when something was seen. A text may give neither
// the time nor the addresses.
type Sighting struct {
	// Frame counts from 1. For a message in pieces it is the frame that completed it.
	Frame    int
	Time     time.Time
	Src, Dst netip.AddrPort
}

// Message is one sighting of a SIP or an Rx message.
type Message struct {
	Sighting
	Transport flow.Transport
	Raw       []byte
	SIP       *sipmsg.Message
	// Media are the RTP addresses that its SDP announces.
	Media []netip.AddrPort
	text  []netip.AddrPort // those of them for real-time text
	// Stamp is the packet's IPv4 id or IPv6 flow label, which copies of it share.
	Stamp uint32
	Cut   Cut
	// Bounced marks the quotation of an undelivered message in an ICMP error.
	Bounced bool
	// Logged is what a log without addresses says that its writer did with it.
	Logged Direction
	// Masks are the values that someone has hidden in a text.
	Masks []textlog.Mask

	unwrapped bool // it came without a packet of its own, and so without a stamp
}

// Cut tells which part of a message is missing from the file.
type Cut = textlog.Cut

// The cuts. A whole message has the empty one.
const (
	CutInBody    = textlog.CutInBody
	CutInHeaders = textlog.CutInHeaders
)

// Direction is the way that a message passed the writer of a log.
type Direction = textlog.Direction

// The directions.
const (
	Sent     = textlog.Sent
	Received = textlog.Received
)

// The limits of a reader. docs/check.md lists them.
const (
	maxRecord  = 16 << 20  // of the file, from one packet to the next
	maxMessage = 1 << 20   // one SIP message
	maxKept    = 512 << 20 // all SIP messages together, and as much again of Rx
	overhead   = 256       // what a message counts for besides its bytes
)

var (
	// ErrNoSIP reports a file from which no SIP message could be read.
	ErrNoSIP   = errors.New("no SIP message found")
	errTooMuch = fmt.Errorf("more than %d MiB of SIP; split the file with editcap or filter it with tshark", maxKept>>20)
)

func (c *Capture) noSIP() error {
	where := fmt.Sprintf(" in %d frames", c.Frames)
	if c.Format == Text {
		where = ": the file is not pcap or pcapng, and as text it holds no start line with headers"
	}
	if len(c.Files) != 1 {
		where = fmt.Sprintf(" in %d files", len(c.Files))
	}
	for _, f := range c.Files {
		if f.Problem != nil {
			where += fmt.Sprintf("\n%s: %v", display.Line(f.Name), f.Problem)
		}
	}
	for _, u := range c.Unread {
		where += "\n" + display.Line(strings.TrimPrefix(u.File+": not read: ", ": ")) + u.String()
	}
	return fmt.Errorf("%w%s", ErrNoSIP, where)
}

func (m *Message) parse() error {
	if m.IsRx() {
		return nil
	}
	m.SIP = &sipmsg.Message{}
	err := m.SIP.ReadInPlace(m.Raw)
	m.text = sipmsg.TextAddresses(m.SIP.Body)
	m.Media = append(sipmsg.AudioAddresses(m.SIP.Body), m.text...)
	return err
}

// keep parses m.Raw, which it takes over, and adds the message if it is SIP.
func (c *Capture) keep(m *Message) bool {
	if m.parse() != nil {
		c.miss(Malformed, m.Frame)
		return false
	}
	c.add(m)
	return true
}

func (c *Capture) add(m *Message) {
	if m.Cut != "" && !m.Bounced {
		c.miss(Truncated, m.Frame)
	}
	c.Messages = append(c.Messages, m)
	c.kept += len(m.Raw) + overhead
}
