// Package sipmsg reads SIP syntax: messages, header values, URIs and bodies.
//
// The message parser is the judge's. It takes whatever a capture may hold and
// shares no code with the parser that the nodes run on.
package sipmsg

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unsafe"
)

// Method is a SIP request method.
type Method string

// The methods that the testbed tells apart.
const (
	Ack       Method = "ACK"
	Bye       Method = "BYE"
	Cancel    Method = "CANCEL"
	Info      Method = "INFO"
	Invite    Method = "INVITE"
	Notify    Method = "NOTIFY"
	Options   Method = "OPTIONS"
	Prack     Method = "PRACK"
	Refer     Method = "REFER"
	Register  Method = "REGISTER"
	Subscribe Method = "SUBSCRIBE"
	Update    Method = "UPDATE"
)

// Header is one header line, unfolded, with a compact name spelled out.
type Header struct{ Name, Value string }

// Message is a request or a response.
type Message struct {
	Method  Method // of a response: the method in its CSeq
	URI     string // the Request-URI; empty in a response
	Status  int    // 0 in a request
	Reason  string
	Headers []Header
	Body    []byte
	// IDs are as they were parsed, whatever becomes of Headers.
	IDs IDs
}

// errNotSIP reports bytes that do not begin with a SIP start line.
var errNotSIP = errors.New("not a SIP message")

const version = "SIP/2.0"

// compactNames maps each one-letter header name to its long form.
var compactNames = map[string]string{
	"a": "Accept-Contact", "b": "Referred-By", "c": "Content-Type", "d": "Request-Disposition",
	"e": "Content-Encoding", "f": "From", "i": "Call-ID", "j": "Reject-Contact", "k": "Supported",
	"l": "Content-Length", "m": "Contact", "o": "Event", "r": "Refer-To", "s": "Subject", "t": "To",
	"u": "Allow-Events", "v": "Via", "x": "Session-Expires", "y": "Identity",
}

// Parse reads one message. It accepts bare LF line ends and a body shorter
// than Content-Length, and passes over header lines that have no colon.
func Parse(raw []byte) (*Message, error) {
	head, body := cutHead(raw)
	m := &Message{}
	if err := m.read(string(head), body); err != nil {
		return nil, err
	}
	return m, nil
}

// ReadInPlace is [Parse] for bytes that do not change while m is in use: its texts
// are those bytes, and no copy. It uses the memory of the message that m was before.
func (m *Message) ReadInPlace(raw []byte) error {
	head, body := cutHead(raw)
	return m.read(inPlace(head), body)
}

// Peek returns the status, what follows the headers and the error that [Parse] would, and reads no header.
func Peek(raw []byte) (status int, rest []byte, err error) {
	head, rest := cutHead(raw)
	start, _, _ := bytes.Cut(head, []byte("\n"))
	var m Message
	err = m.readStartLine(strings.TrimSpace(inPlace(start)))
	return m.Status, rest, err
}

func inPlace(text []byte) string {
	return unsafe.String(unsafe.SliceData(text), len(text)) //nolint:gosec // a copy would double a capture in memory
}

func cutHead(raw []byte) (head, body []byte) {
	raw = bytes.TrimLeft(raw, "\r\n")
	end := headerEnd(raw)
	if end < 0 {
		end = len(raw)
	}
	return raw[:end], raw[end:]
}

func (m *Message) read(head string, body []byte) error {
	start, rest := cutAt(head, '\n')
	*m = Message{Headers: m.Headers[:0], IDs: IDs{Vias: m.IDs.Vias[:0]}}
	if err := m.readStartLine(strings.TrimSpace(start)); err != nil {
		return err
	}
	headers := make([]Header, 0, 32)
	for rest != "" {
		var line string
		line, rest = cutHeader(rest)
		if colon := strings.IndexByte(line, ':'); colon >= 0 {
			headers = append(headers, Header{LongName(strings.TrimSpace(line[:colon])), strings.TrimSpace(line[colon+1:])})
		}
	}
	m.Headers, m.Body = append(m.Headers, headers...), body
	if len(body) > 0 {
		if n, err := strconv.Atoi(m.Get("Content-Length")); err == nil && n >= 0 && n < len(body) {
			m.Body = body[:n]
		}
	}
	m.readIDs()
	return nil
}

// cutAt is [strings.Cut] for one byte, which is faster.
func cutAt(s string, sep byte) (before, after string) {
	if i := strings.IndexByte(s, sep); i >= 0 {
		return s[:i], s[i+1:]
	}
	return s, ""
}

func (m *Message) readStartLine(line string) error {
	first, rest, _ := strings.Cut(line, " ")
	second, third, _ := strings.Cut(rest, " ")
	if strings.EqualFold(first, version) {
		if code, err := strconv.Atoi(second); err == nil && code >= 100 && code <= 699 {
			m.Status, m.Reason = code, third
			return nil
		}
	} else if IsToken(first) && second != "" && strings.EqualFold(third, version) {
		m.Method, m.URI = Method(first), second
		return nil
	}
	return fmt.Errorf("%w: it starts with %.40q", errNotSIP, line)
}

// cutHeader returns the first header of text on one line, in a time that is
// linear however often it is folded.
func cutHeader(text string) (line, rest string) {
	continues := func() bool { return rest != "" && (rest[0] == ' ' || rest[0] == '\t') }
	if line, rest = cutAt(text, '\n'); !continues() {
		return line, rest
	}
	pieces := []string{strings.TrimSpace(line)}
	for continues() {
		line, rest = cutAt(rest, '\n')
		if line = strings.TrimSpace(line); line != "" {
			pieces = append(pieces, line)
		}
	}
	return strings.Join(pieces, " "), rest
}

// LongName spells out a compact header name and leaves any other alone.
func LongName(name string) string {
	if len(name) == 1 {
		if long, ok := compactNames[strings.ToLower(name)]; ok {
			return long
		}
	}
	return name
}

// IsToken reports whether s is an RFC 3261 token.
func IsToken(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		alphanumeric := r >= '0' && r <= '9' || r >= 'A' && r <= 'Z' || r >= 'a' && r <= 'z'
		return !alphanumeric && !strings.ContainsRune("-.!%*_+`'~", r)
	})
}

// IsRequest reports whether m is a request.
func (m *Message) IsRequest() bool { return m.Status == 0 }

// Is reports whether the header has a name, in any case.
func (h Header) Is(name string) bool {
	return len(h.Name) == len(name) && (h.Name == name || strings.EqualFold(h.Name, name))
}

// Get returns the first line of the named header whole, or "".
func (m *Message) Get(name string) string {
	for _, h := range m.Headers {
		if len(h.Name) == len(name) && h.Is(name) {
			return h.Value
		}
	}
	return ""
}

// Values returns every value of the named header, whether the values stand on
// lines of their own or are joined by commas.
func (m *Message) Values(name string) []string { return m.appendValues(nil, name) }

func (m *Message) appendValues(values []string, name string) []string {
	for _, h := range m.Headers {
		if len(h.Name) == len(name) && h.Is(name) {
			values = AppendValues(values, name, h.Value)
		}
	}
	return values
}

// Address returns the first value of a header, or an empty address.
func (m *Message) Address(name string) Address {
	if values := m.appendValues(make([]string, 0, 4), name); len(values) > 0 {
		return ParseAddress(values[0])
	}
	return Address{}
}

// CallID returns the Call-ID.
func (m *Message) CallID() string { return m.Get("Call-ID") }

// CSeq returns the sequence number and the method of the CSeq header.
func (m *Message) CSeq() (int, Method) {
	fields := firstFields(m.Get("CSeq"))
	if fields[1] == "" || fields[2] != "" {
		return 0, ""
	}
	n, _ := strconv.Atoi(fields[0])
	return n, Method(fields[1])
}

// Branch returns the branch parameter of the topmost Via.
func (m *Message) Branch() string { return Branch(m.Get("Via")) }

// Branch returns the branch parameter of the first value on a Via line.
func Branch(via string) string {
	top, _ := cutOutside(via, ',')
	return paramOf(top, "branch")
}

// FromTag returns the tag of the From header.
func (m *Message) FromTag() string { return paramOf(m.Get("From"), "tag") }

// ToTag returns the tag of the To header.
func (m *Message) ToTag() string { return paramOf(m.Get("To"), "tag") }

// Parts returns the leaves of the body; see [SplitBody].
func (m *Message) Parts() (Parts, error) {
	return SplitBody(Part{Type: m.Get("Content-Type"), ID: m.Get("Content-ID"), Data: m.Body})
}
