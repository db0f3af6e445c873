package stack

import (
	"crypto/rand"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Message is a sipgo request or response. The functions here stand in for its
// own header methods, which know neither compact names nor joined values.
type Message interface {
	sip.Message
	StartLine() string
	Headers() []sip.Header
	RemoveHeader(name string) bool
}

func named(h sip.Header, name string) bool {
	own := sipmsg.LongName(h.Name())
	return len(own) == len(name) && strings.EqualFold(own, name)
}

// Get returns the first line of a header, or "".
func Get(m Message, name string) string {
	for _, h := range m.Headers() {
		if named(h, name) {
			return h.Value()
		}
	}
	return ""
}

// Values returns every value of a header.
func Values(m Message, name string) []string {
	var values []string
	for _, h := range m.Headers() {
		if named(h, name) {
			values = sipmsg.AppendValues(values, name, h.Value())
		}
	}
	return values
}

// Lists reports whether a header has a token among its values.
func Lists(m Message, name, token string) bool { return sipmsg.HasFold(Values(m, name), token) }

// Address returns the first value of a header that holds addresses.
func Address(m Message, name string) sipmsg.Address {
	if line := Get(m, name); !strings.Contains(line, ",") {
		return sipmsg.ParseAddress(line)
	}
	return sipmsg.ParseAddress(append(Values(m, name), "")[0])
}

// Tag returns the tag of From or To.
func Tag(m Message, name string) string { return tagOf(Get(m, name)) }

func tagOf(address string) string {
	_, params := sipmsg.CutParams(address)
	return params.Get("tag")
}

// Add appends a line for each value.
func Add(m Message, name string, values ...string) {
	for _, v := range values {
		m.AppendHeader(sip.NewHeader(name, v))
	}
}

// Set replaces a header. With no values it removes it.
func Set(m Message, name string, values ...string) {
	for {
		i := slices.IndexFunc(m.Headers(), func(h sip.Header) bool { return named(h, name) })
		if i < 0 {
			break
		}
		m.RemoveHeader(m.Headers()[i].Name())
	}
	Add(m, name, values...)
}

// Push puts a value on top of a header.
func Push(m Message, name, value string) { m.PrependHeader(sip.NewHeader(name, value)) }

// SetBody sets the body and its type.
func SetBody(m Message, body sipmsg.Part) {
	Set(m, "Content-Type", body.Type)
	m.SetBody(body.Data)
}

func body(m Message) sipmsg.Part { return sipmsg.Part{Type: Get(m, "Content-Type"), Data: m.Body()} }

// Part returns the first body part of a media type, or nil. Damage further on
// in the body does not hide it.
func Part(m Message, mediaType string) []byte { return Parts(m).Find(mediaType) }

// URI returns the Request-URI.
func URI(req *sip.Request) sipmsg.URI { return sipmsg.ParseURI(req.Recipient.String()) }

// SetURI sets the Request-URI to exactly this text.
func SetURI(req *sip.Request, uri string) {
	// sipgo keeps the text of a scheme that it does not know.
	scheme, rest, _ := strings.Cut(uri, ":")
	req.Recipient = sip.Uri{}
	_ = sip.ParseUri("opaque:"+rest, &req.Recipient) // cannot fail for an unknown scheme
	req.Recipient.Scheme = scheme
}

// NewRequest returns a request with the headers that every request has, but for Via.
func NewRequest(method sip.RequestMethod, uri, from, to, callID string, cseq uint32) *sip.Request {
	req := sip.NewRequest(method, sip.Uri{})
	SetURI(req, uri)
	Add(req, "Max-Forwards", "70")
	Add(req, "From", from)
	Add(req, "To", to)
	Add(req, "Call-ID", callID)
	req.AppendHeader(&sip.CSeqHeader{SeqNo: cseq, MethodName: method})
	return req
}

// Token returns a fresh random value for a tag, a branch or a nonce.
func Token() string {
	const alphabet = "abcdefghijklmnopqrstuvwxyz234567"
	var token [12]byte
	rand.Read(token[:])
	for i, b := range token {
		token[i] = alphabet[int(b)%len(alphabet)]
	}
	return string(token[:])
}

// encode returns no spare capacity, since a transaction may keep the bytes.
func encode(m Message) []byte {
	raw := append(make([]byte, 0, 2048), m.StartLine()...)
	// The Via lines stay together at the top, wherever they were added.
	for _, via := range []bool{true, false} {
		for _, h := range m.Headers() {
			if named(h, "Via") == via && !named(h, "Content-Length") {
				raw = appendValue(append(append(append(raw, "\r\n"...), h.Name()...), ": "...), h)
			}
		}
	}
	raw = strconv.AppendInt(append(raw, "\r\nContent-Length: "...), int64(len(m.Body())), 10)
	return slices.Concat(raw, []byte("\r\n\r\n"), m.Body())
}

// appendValue writes a CSeq itself, since sipgo goes through package fmt for it.
func appendValue(raw []byte, h sip.Header) []byte {
	if cseq, ok := h.(*sip.CSeqHeader); ok {
		return append(append(strconv.AppendUint(raw, uint64(cseq.SeqNo), 10), ' '), cseq.MethodName...)
	}
	return append(raw, h.Value()...)
}

var phrases = map[int]string{
	100: "Trying", 180: "Ringing", 181: "Call Is Being Forwarded", 182: "Queued", 183: "Session Progress",
	199: "Early Dialog Terminated", 200: "OK",
	300: "Multiple Choices", 301: "Moved Permanently", 302: "Moved Temporarily", 305: "Use Proxy", 380: "Alternative Service",
	400: "Bad Request", 401: "Unauthorized", 403: "Forbidden", 404: "Not Found", 405: "Method Not Allowed",
	406: "Not Acceptable", 408: "Request Timeout", 413: "Request Entity Too Large", 415: "Unsupported Media Type", 420: "Bad Extension",
	421: "Extension Required", 422: "Session Interval Too Small", 480: "Temporarily Unavailable",
	481: "Call/Transaction Does Not Exist", 482: "Loop Detected", 483: "Too Many Hops", 486: "Busy Here", 487: "Request Terminated",
	488: "Not Acceptable Here", 489: "Bad Event", 491: "Request Pending", 494: "Security Agreement Required",
	500: "Server Internal Error", 501: "Not Implemented", 503: "Service Unavailable",
	504: "Server Time-out", 580: "Precondition Failure", 600: "Busy Everywhere", 603: "Decline",
}

// Phrase returns the usual reason phrase of a status.
func Phrase(status int) string {
	if phrase, ok := phrases[status]; ok {
		return phrase
	}
	return "Refused"
}
