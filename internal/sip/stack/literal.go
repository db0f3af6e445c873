package stack

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

// expand turns text that a spec wrote into bytes for the wire: lines end in
// CRLF, and {name} stands for a node's address.
func (s *Stack) expand(text string) []byte {
	pairs := append(s.Directory().Placeholders(), "\r\n", "\r\n", "\n", "\r\n")
	return []byte(strings.NewReplacer(pairs...).Replace(text))
}

var hexPlaceholder = regexp.MustCompile(`\{hex ([^{}]*)\}`)

// expandHex puts bytes in the place of each {hex 03A4} in the body of a literal.
func expandHex(body string) (expanded string, err error) {
	expanded = hexPlaceholder.ReplaceAllStringFunc(body, func(placeholder string) string {
		data, bad := hex.DecodeString(hexPlaceholder.FindStringSubmatch(placeholder)[1])
		if bad != nil {
			err = fmt.Errorf("%.60q in a literal request is not pairs of hex digits", placeholder)
		}
		return string(data)
	})
	return expanded, err
}

// SendBytes sends text that need not be SIP as one datagram, outside any transaction.
func (s *Stack) SendBytes(hop wire.Hop, text string) {
	if hop.Transport == flow.TLS {
		hop.Addr = s.Directory()[s.Directory().Name(hop.Addr)][0]
	}
	hop.Transport = flow.UDP
	hop.Send(s.expand(text), true)
}

// Literal is a message that a spec wrote.
type Literal struct {
	// Start is the words of its first line.
	Start   []string
	headers []sipmsg.Header
	body    string
}

// ReadLiteral reads a literal, leaving out the headers that are always the node's own.
func (s *Stack) ReadLiteral(text string) (Literal, error) {
	head, content, _ := strings.Cut(string(s.expand(text)), "\r\n\r\n")
	start, lines, _ := strings.Cut(head, "\r\n")
	content, err := expandHex(content)
	l := Literal{Start: strings.Fields(start), body: content}
	if err != nil {
		return l, err
	}
	for line := range strings.Lines(lines) {
		name, value, ok := strings.Cut(line, ":")
		if name = strings.TrimSpace(name); !ok || !sipmsg.IsToken(name) {
			return l, fmt.Errorf("%q in a literal request is no header line", strings.TrimSpace(line))
		}
		if !sipmsg.HasFold([]string{"Via", "Call-ID", "CSeq", "Content-Length"}, sipmsg.LongName(name)) {
			l.headers = append(l.headers, sipmsg.Header{Name: name, Value: strings.TrimSpace(value)})
		}
	}
	return l, nil
}

// WriteOver puts the literal's headers and body in place of a message's own.
// A header that it gives no value is removed.
func (l Literal) WriteOver(m Message) {
	for _, h := range l.headers {
		Set(m, sipmsg.LongName(h.Name))
	}
	for _, h := range l.headers {
		if h.Value != "" {
			Add(m, h.Name, h.Value)
		}
	}
	if l.body != "" || Get(m, "Content-Type") == "" {
		m.SetBody([]byte(l.body))
	}
}

// SendLiteral sends a request that a spec wrote. Its lines go as written; a
// header that it leaves out is taken from the usual request for its method and
// URI, and one that it gives no value is not sent. Via, Call-ID, CSeq and
// Content-Length are always the node's own.
func (s *Stack) SendLiteral(hop wire.Hop, text string, usual func(sip.RequestMethod, string) *sip.Request, on func(Response)) (*Outgoing, error) {
	l, err := s.ReadLiteral(text)
	if len(l.Start) < 2 || !sipmsg.IsToken(l.Start[0]) || !strings.Contains(l.Start[1], ":") {
		return nil, fmt.Errorf("a literal request starts with a method and a URI, not %q", strings.Join(l.Start, " "))
	}
	req := usual(sip.RequestMethod(l.Start[0]), l.Start[1])
	if req.IsAck() || req.IsCancel() {
		return nil, errors.New("the node sends ACK and CANCEL itself")
	}
	if err != nil {
		return nil, err
	}
	l.WriteOver(req)
	return s.request(hop, req, on, true), nil
}

// SendWritten is [Dialog.Send] for a request that a spec has written over.
func (d *Dialog) SendWritten(req *sip.Request, on func(Response)) *Outgoing {
	return d.stack.request(d.stack.Resolve(nextURI(req), d.hop), req, on, true)
}

// RespondWritten is [Incoming.Respond] for a response that a spec has written over.
func (in *Incoming) RespondWritten(res *sip.Response) { in.respond(res, true) }

// Plain returns a request from the node itself, outside any dialog.
func (s *Stack) Plain(method sip.RequestMethod, uri string) *sip.Request {
	self := "<" + s.URIAt(string(s.Env.Name), s.Port.Addr) + ">"
	req := NewRequest(method, uri, self+";tag="+Token(), "<"+uri+">", s.NewCallID(), 1)
	Add(req, "Contact", self)
	return req
}
