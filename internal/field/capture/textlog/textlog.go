// Package textlog finds SIP in text by its grammar, whatever stands around it.
//
// The lines of a file pass through stages, each of which undoes one thing that
// tools do to a message: they print it packet by packet, wrap it, escape it or
// dissect it. What remains is a start line and headers, perhaps behind a prefix
// and among the lines of other writers. The text before a start line is its banner.
package textlog

import (
	"io"
	"iter"
	"net/netip"
	"time"
)

// Direction is the way that a message passed the writer of a log.
type Direction string

// The directions.
const (
	Sent     Direction = "sent"
	Received Direction = "received"
)

// Cut tells which part of a message is missing from the text.
type Cut string

// The cuts. A whole message has the empty one.
const (
	CutInBody    Cut = "body"
	CutInHeaders Cut = "headers"
)

// Banner is what a text says about a message. Any part may be missing.
type Banner struct {
	Time      time.Time
	Src, Dst  netip.AddrPort
	Direction Direction
}

// Message is a message with CRLF line ends and a Content-Length that fits its body.
type Message struct {
	Banner
	// Line is where it begins in the file, from 1.
	Line  int
	Raw   []byte
	Cut   Cut
	Masks []Mask

	// transaction is equal for a request and its responses.
	transaction string
	request     bool
	// client and server are the ends of the transaction as its headers name them.
	client, server netip.AddrPort
}

// Remnant counts the places that could not be read for one reason.
type Remnant struct {
	// Line is the first of them, and After the number of messages before it.
	Line  int
	After int
	Count int
}

// Log is what a text held.
type Log struct {
	Messages []*Message
	// Unrecognised looks like SIP and did not become a message.
	Unrecognised Remnant
	// Oversize are the messages past [MaxMessage].
	Oversize Remnant
	// Encrypted are the ESP packets that a sniffer printed with nothing to read in them.
	Encrypted Remnant
}

// MaxMessage limits a message, and a line of the file.
const MaxMessage = 1 << 20

// Read reads a text in one pass. It stops early when room, which is told the
// size of each message, returns false. With an error it returns what came before.
func Read(r io.Reader, room func(size int) bool) (*Log, error) {
	var err error
	lines := readLines(r, &err)
	// JSON comes twice, since a page or a container's record may hold an application's.
	for _, stage := range []func(iter.Seq[line]) iter.Seq[line]{
		unquotePrintable, joinPackets, unwrap, openJSON, stripHTML, openJSON, unescape, undoDissection, unflatten,
	} {
		lines = stage(lines)
	}
	next, stop := iter.Pull(lines)
	defer stop()
	s := scanner{window: window{next: next}, free: map[string]fieldSet{}}
	s.scan(room)
	reconcile(s.Messages, s.timed)
	return &s.Log, err
}

func (r *Remnant) add(line, after int) {
	if r.Count++; r.Count == 1 {
		r.Line, r.After = line, after
	}
}
