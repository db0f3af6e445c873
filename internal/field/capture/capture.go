// Package capture reads SIP and RTP out of packet captures and text logs, and
// writes a trace as a pcap file.
//
// gopacket reads the file formats. The protocol headers are read in place
// here, because a packet may be cut short, tunnelled more than once or seen at
// several taps, and each message must keep the number of its frame.
package capture

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/field/capture/textlog"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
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

// Capture is what a file held.
type Capture struct {
	Format Format
	// Frames counts the packets of a capture, or the messages of a text.
	Frames int
	// Messages holds every sighting of a SIP message, in the order of the frames.
	Messages []*Message
	Streams  []*Stream
	Unread   []Unread

	kept int // bytes in Messages
}

// Sighting says where and when something was seen. A text may give neither
// the time nor the addresses.
type Sighting struct {
	// Frame counts from 1. For a message in pieces it is the frame that completed it.
	Frame    int
	Time     time.Time
	Src, Dst netip.AddrPort
}

// Message is one sighting of a SIP message.
type Message struct {
	Sighting
	Transport flow.Transport
	Raw       []byte
	SIP       *sipmsg.Message
	// Media are the RTP addresses that its SDP announces.
	Media []netip.AddrPort
	// Stamp is the packet's IPv4 id or IPv6 flow label, which copies of it share.
	Stamp uint32
	Cut   Cut
	// Bounced marks the quotation of an undelivered message in an ICMP error.
	Bounced bool
	// Logged is what a log without addresses says that its writer did with it.
	Logged Direction
	// Masks are the values that someone has hidden in a text.
	Masks []textlog.Mask
}

// Cut tells which part of a message is missing from the file.
type Cut string

// The cuts. A whole message has the empty one.
const (
	CutInBody    Cut = "body"
	CutInHeaders Cut = "headers"
)

// Direction is the way that a message passed the writer of a log.
type Direction string

// The directions.
const (
	Sent     Direction = "sent"
	Received Direction = "received"
)

// The limits of a reader. docs/check.md lists them.
const (
	maxRecord  = 16 << 20  // of the file, from one packet to the next
	maxMessage = 1 << 20   // one SIP message
	maxKept    = 512 << 20 // all SIP messages together
	overhead   = 256       // what a message counts for besides its bytes
)

var (
	// ErrNoSIP reports a file from which no SIP message could be read.
	ErrNoSIP     = errors.New("no SIP message found")
	errTooMuch   = fmt.Errorf("more than %d MiB of SIP; split the file with editcap or filter it with tshark", maxKept>>20)
	pcapMagics   = []string{"\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1"}
	otherArchive = map[string]string{"PK\x03\x04": "zip", "\x28\xb5\x2f\xfd": "zstd", "\xfd7zX": "xz", "BZh9": "bzip2", "\x04\x22\x4d\x18": "lz4"}
)

// Read reads a capture or a text log, gzipped or not, in one pass. It tells
// the format by content, and keeps of the packets only the SIP in them.
func Read(r io.Reader) (*Capture, error) {
	in := bufio.NewReaderSize(r, 256<<10)
	magic, err := in.Peek(4)
	if bytes.HasPrefix(magic, []byte("\x1f\x8b")) {
		var unzipped io.Reader
		if unzipped, err = gzip.NewReader(in); err != nil {
			return nil, fmt.Errorf("damaged gzip header: %w", err)
		}
		in = bufio.NewReaderSize(unzipped, 256<<10)
		magic, err = in.Peek(4)
	}
	c := &Capture{}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case len(magic) == 0:
		return nil, fmt.Errorf("%w: the file is empty", ErrNoSIP)
	case otherArchive[string(magic)] != "":
		return nil, fmt.Errorf("the file is compressed with %s; unpack it first", otherArchive[string(magic)])
	case slices.Contains(pcapMagics, string(magic)):
		c.Format, err = Pcap, c.readPackets(in, openPcap)
	case string(magic) == "\n\r\r\n":
		c.Format, err = Pcapng, c.readPackets(in, openPcapng)
	default:
		c.Format, err = Text, c.readText(in)
	}
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(c.Messages, func(a, b *Message) int { return cmp.Compare(a.Frame, b.Frame) })
	slices.SortFunc(c.Unread, func(a, b Unread) int { return cmp.Compare(a.Reason, b.Reason) })
	if len(c.Messages) == 0 {
		return nil, c.noSIP()
	}
	return c, nil
}

func (c *Capture) noSIP() error {
	where := fmt.Sprintf(" in %d frames", c.Frames)
	if c.Format == Text {
		where = ": the file is not pcap or pcapng, and as text it holds no start line with headers"
	}
	for _, u := range c.Unread {
		where += "\nnot read: " + u.String()
	}
	return fmt.Errorf("%w%s", ErrNoSIP, where)
}

// keep parses m.Raw, which it takes over, and adds the message if it is SIP.
func (c *Capture) keep(m *Message) bool {
	var err error
	if m.SIP, err = sipmsg.Parse(m.Raw); err != nil {
		c.miss(Malformed, m.Frame)
		return false
	}
	if m.Cut != "" && !m.Bounced {
		c.miss(Truncated, m.Frame)
	}
	m.Media = sipmsg.AudioAddresses(m.SIP.Body)
	c.Messages = append(c.Messages, m)
	c.kept += len(m.Raw) + overhead
	return true
}
