package stack

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Limits on what a node takes. Those on XML and nesting stand with their parsers.
const (
	maxMessageSize   = 32 << 10
	maxMultipartSize = 24 << 10
)

// parser types only the headers that sipgo's transactions need typed. The rest
// stay text, and so pass through a proxy exactly as they came.
var parser = sip.NewParser(sip.WithHeadersParsers(map[string]sip.HeaderParser{
	"cseq":           parseCSeq,
	"content-length": sip.DefaultHeadersParser()["content-length"],
	"l":              sip.DefaultHeadersParser()["l"],
}))

// parseCSeq allows any white space before the method, as RFC 3261 does and sipgo does not.
func parseCSeq(name []byte, value string) (sip.Header, error) {
	if strings.Count(value, " ") != 1 || strings.Contains(value, "\t") {
		value = strings.Join(strings.Fields(value), " ")
	}
	return sip.DefaultHeadersParser()["cseq"](name, value)
}

var mandatory = []string{"Via", "From", "To", "Call-ID", "CSeq"}

func parse(raw []byte) (m Message, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("unreadable message: %v", cause)
		}
	}()
	if len(raw) > maxMessageSize {
		return nil, errMessageSize
	}
	parsed, err := parser.ParseSIP(raw)
	if errors.Is(err, sip.ErrMessageTooLarge) {
		return nil, errMessageSize
	}
	if err != nil {
		return nil, err
	}
	m = parsed.(Message)
	for _, name := range mandatory {
		if lacks(m, name) {
			return nil, fmt.Errorf("no %s header", name)
		}
	}
	if req, ok := m.(*sip.Request); ok {
		// Methods are case-sensitive (RFC 3261 7.1), and sipgo has put this one in capitals.
		method, _, _ := bytes.Cut(bytes.TrimLeft(raw, "\r\n"), []byte(" "))
		if string(method) != string(req.Method) {
			req.Method = sip.RequestMethod(method)
		}
		if req.CSeq().MethodName != req.Method {
			return nil, fmt.Errorf("CSeq names %.20s in a request for %.20s", req.CSeq().MethodName, req.Method)
		}
		return req, checkBody(body(req))
	}
	return m, nil
}

func lacks(m Message, name string) bool {
	if name == "CSeq" {
		return m.CSeq() == nil
	}
	return Get(m, name) == ""
}

var errMessageSize = fmt.Errorf("message %w: the limit is %d bytes", ims.ErrTooLarge, maxMessageSize)

// checkBody enforces the limits and nothing else: a damaged location must not
// cost the caller the call.
func checkBody(body sipmsg.Part) error {
	if body.IsMultipart() && len(body.Data) > maxMultipartSize {
		return fmt.Errorf("multipart body %w: the limit is %d bytes", ims.ErrTooLarge, maxMultipartSize)
	}
	parts, err := sipmsg.SplitBody(body)
	for _, p := range parts {
		if p.IsXML() {
			err = errors.Join(err, ims.CheckXML(p.Data))
		}
	}
	if errors.Is(err, ims.ErrTooLarge) || errors.Is(err, sipmsg.ErrTooDeep) {
		return err
	}
	return nil
}

// refusal returns the 400 or 413 for a request that parse turned down, or nil
// if the bytes hold too little to address one.
func refusal(raw []byte, cause error) []byte {
	req, err := sipmsg.Parse(raw)
	if err != nil || !req.IsRequest() || req.Method == sipmsg.Ack || req.Get("Via") == "" {
		return nil
	}
	status := sip.StatusBadRequest
	if errors.Is(cause, ims.ErrTooLarge) {
		status = sip.StatusRequestEntityTooLarge
	}
	res := sip.NewResponse(status, Phrase(status))
	for _, h := range req.Headers {
		if sipmsg.HasFold(mandatory, h.Name) {
			Add(res, h.Name, h.Value)
		}
	}
	if to := req.Get("To"); to != "" && req.ToTag() == "" {
		Set(res, "To", to+";tag="+Token())
	}
	Add(res, "Warning", "399 sosbed "+strconv.QuoteToASCII(fmt.Sprintf("%.120s", cause)))
	return encode(res)
}
