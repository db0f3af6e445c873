package shim

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// message is a SIP message that keeps its spelling until it is changed.
type message struct {
	sipmsg.Message
	raw []byte
}

// parse returns nil for a malformed message, which is for the inner P-CSCF to deal with.
func parse(raw []byte) *message {
	m, err := sipmsg.Parse(raw)
	if err != nil {
		return nil
	}
	number, method := m.CSeq()
	length := m.Get("Content-Length")
	if number <= 0 && !strings.HasPrefix(m.Get("CSeq"), "0 ") || method != m.Method ||
		length != "" && strings.TrimLeft(length, "0") != strings.TrimLeft(strconv.Itoa(len(m.Body)), "0") ||
		slices.ContainsFunc([]string{"Via", "From", "To", "Call-ID"}, func(name string) bool { return m.Get(name) == "" }) {
		return nil
	}
	return &message{*m, raw}
}

func (m *message) bytes() []byte {
	if m.raw != nil {
		return m.raw
	}
	var b bytes.Buffer
	if m.IsRequest() {
		fmt.Fprintf(&b, "%s %s SIP/2.0\r\n", m.Method, m.URI)
	} else {
		fmt.Fprintf(&b, "SIP/2.0 %d %s\r\n", m.Status, m.Reason)
	}
	for _, h := range m.Headers {
		if !strings.EqualFold(h.Name, "Content-Length") {
			fmt.Fprintf(&b, "%s: %s\r\n", h.Name, h.Value)
		}
	}
	fmt.Fprintf(&b, "Content-Length: %d\r\n\r\n%s", len(m.Body), m.Body)
	return b.Bytes()
}

// clone is enough of a copy, because no change writes into a slice.
func (m *message) clone() *message {
	c := *m
	return &c
}

// set puts a line for each value where the header stood. No value removes the header.
func (m *message) set(name string, values ...string) {
	named := func(h sipmsg.Header) bool { return strings.EqualFold(h.Name, name) }
	at := slices.IndexFunc(m.Headers, named)
	if at < 0 {
		at = len(m.Headers)
	}
	m.Headers, m.raw = slices.DeleteFunc(slices.Clone(m.Headers), named), nil
	for i, value := range values {
		m.Headers = slices.Insert(m.Headers, at+i, sipmsg.Header{Name: name, Value: value})
	}
}

// edit changes each value of a header.
func (m *message) edit(name string, change func(string) string) {
	values := m.Values(name)
	for i, value := range values {
		values[i] = change(value)
	}
	m.set(name, values...)
}

func (m *message) setURI(uri string)   { m.URI, m.raw = uri, nil }
func (m *message) setBody(body []byte) { m.Body, m.raw = body, nil }

var tagParam = regexp.MustCompile(`(?i);\s*tag\s*=\s*[^;\s]*`)

func (m *message) setTag(header, tag string) {
	value := m.Get(header)
	params := strings.LastIndexByte(value, '>') + 1
	m.set(header, value[:params]+tagParam.ReplaceAllString(value[params:], "")+";tag="+tag)
}

func (m *message) sequence() int {
	n, _ := m.CSeq()
	return n
}

// shift adds to the numbers that a header begins with.
func (m *message) shift(name string, by ...int) {
	m.edit(name, func(value string) string {
		fields := strings.Fields(value)
		for i := range min(len(by), len(fields)) {
			if n, err := strconv.Atoi(fields[i]); err == nil {
				fields[i] = strconv.Itoa(n + by[i])
			}
		}
		return strings.Join(fields, " ")
	})
}

func (m *message) isInitial() bool { return m.IsRequest() && m.ToTag() == "" }

func (m *message) isAnswer() bool { return m.Method == sipmsg.Invite && m.Status/100 == 2 }

// transactionID is the same in a request and its responses.
type transactionID struct {
	branch, callID string
	method         sipmsg.Method
}

func (m *message) transaction() transactionID { return transactionID{m.Branch(), m.CallID(), m.Method} }

// response answers a request.
func (m *message) response(status int, reason string) *message {
	res := &message{Message: sipmsg.Message{Method: m.Method, Status: status, Reason: reason}}
	for _, name := range []string{"Via", "From", "To", "Call-ID", "CSeq"} {
		res.set(name, m.Values(name)...)
	}
	return res
}

func reversed(values []string) []string {
	values = slices.Clone(values)
	slices.Reverse(values)
	return values
}

// withURI returns an address with another URI and the same header parameters.
func withURI(address, uri string) string {
	head, _ := sipmsg.CutParams(address)
	return "<" + uri + ">" + strings.TrimPrefix(strings.TrimSpace(address), head)
}
