package stack

import (
	"errors"
	"fmt"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/internal/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

// expand turns text that a spec wrote into bytes for the wire: lines end in
// CRLF, and {name} stands for a node's address.
func (s *Stack) expand(text string) []byte {
	pairs := []string{"\r\n", "\r\n", "\n", "\r\n"}
	for name, addrs := range s.Directory() {
		if len(addrs) > 0 {
			pairs = append(pairs, "{"+string(name)+"}", addrs[0].String())
		}
	}
	return []byte(strings.NewReplacer(pairs...).Replace(text))
}

// SendBytes sends text that need not be SIP as one datagram, outside any transaction.
func (s *Stack) SendBytes(hop wire.Hop, text string) {
	hop.Transport = flow.UDP
	hop.Send(s.expand(text), true)
}

// SendLiteral sends a request that a spec wrote. Its lines go as written; a
// header that it leaves out is taken from the usual request for its method and
// URI, and one that it gives no value is not sent. Via, Call-ID, CSeq and
// Content-Length are always the node's own.
func (s *Stack) SendLiteral(hop wire.Hop, text string, usual func(sip.RequestMethod, string) *sip.Request, on func(Response)) (*Outgoing, error) {
	head, content, _ := strings.Cut(string(s.expand(text)), "\r\n\r\n")
	start, lines, _ := strings.Cut(head, "\r\n")
	words := strings.Fields(start)
	if len(words) < 2 || !sipmsg.IsToken(words[0]) || !strings.Contains(words[1], ":") {
		return nil, fmt.Errorf("a literal request starts with a method and a URI, not %q", start)
	}
	req := usual(sip.RequestMethod(words[0]), words[1])
	if req.IsAck() || req.IsCancel() {
		return nil, errors.New("the node sends ACK and CANCEL itself")
	}
	written, err := literalHeaders(lines)
	if err != nil {
		return nil, err
	}
	for _, h := range written {
		Set(req, sipmsg.LongName(h.Name))
	}
	for _, h := range written {
		if h.Value != "" {
			Add(req, h.Name, h.Value)
		}
	}
	if content != "" || Get(req, "Content-Type") == "" {
		req.SetBody([]byte(content))
	}
	return s.request(hop, req, on, true), nil
}

func literalHeaders(lines string) ([]sipmsg.Header, error) {
	var headers []sipmsg.Header
	for line := range strings.Lines(lines) {
		name, value, ok := strings.Cut(line, ":")
		if name = strings.TrimSpace(name); !ok || !sipmsg.IsToken(name) {
			return nil, fmt.Errorf("%q in a literal request is no header line", strings.TrimSpace(line))
		}
		if !sipmsg.HasFold([]string{"Via", "Call-ID", "CSeq", "Content-Length"}, sipmsg.LongName(name)) {
			headers = append(headers, sipmsg.Header{Name: name, Value: strings.TrimSpace(value)})
		}
	}
	return headers, nil
}

// Plain returns a request from the node itself, outside any dialog.
func (s *Stack) Plain(method sip.RequestMethod, uri string) *sip.Request {
	self := "<" + s.URIAt(string(s.Env.Name), s.Port.Addr) + ">"
	req := NewRequest(method, uri, self+";tag="+Token(), "<"+uri+">", s.NewCallID(), 1)
	Add(req, "Contact", self)
	return req
}
