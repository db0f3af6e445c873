package analysis

import (
	"net/netip"
	"strings"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// message is a SIP message on one link, with all its copies.
type message struct {
	// Message is the copy that stands for them all.
	*capture.Message
	copies []*capture.Message

	callID string
	cseq   int
	vias   []via
	// initial marks a request that is outside any dialog and no ACK or CANCEL.
	initial bool
	// first is the earliest request of the transaction, source the request
	// that this one forwards, and final the first final response.
	first, source, final *message

	// call is equal for the legs of one call, whatever their Call-IDs.
	call link.Call

	from, to *party
	seq      int
	// lost says that an ICMP error brought it back.
	lost bool
}

// via is what tells one Via value from another.
type via struct{ sentBy, branch string }

func newMessage(c *capture.Message) *message {
	m := &message{Message: c, copies: []*capture.Message{c}, callID: c.SIP.CallID()}
	m.cseq, _ = c.SIP.CSeq()
	values := c.SIP.Values("Via")
	m.vias = make([]via, 0, len(values))
	for _, value := range values {
		head, params := sipmsg.CutParams(value)
		m.vias = append(m.vias, via{head[strings.LastIndexAny(head, " \t")+1:], params.Get("branch")})
	}
	m.initial = c.SIP.IsRequest() && !m.is(sipmsg.Ack) && !m.is(sipmsg.Cancel) && c.SIP.ToTag() == ""
	return m
}

func (m *message) entry() flow.Entry {
	e := flow.Entry{
		Seq: m.seq, Time: m.copies[0].Time, Kind: flow.SIP, From: m.from.Name, To: m.to.Name,
		Src: m.Src, Dst: m.Dst, Transport: m.Transport, Raw: m.Raw, Lost: m.lost,
	}
	if !e.Src.IsValid() {
		e.Src, e.Dst = m.guessSockets()
	}
	for _, c := range m.copies {
		e.Frames = append(e.Frames, c.Frame)
	}
	return e
}

func (m *message) is(method sipmsg.Method) bool { return m.SIP.Method == method }

// isPing reports an OPTIONS that is no emergency request. Any node may send one to any other.
func (m *message) isPing() bool { return m.is(sipmsg.Options) && !m.hasSOSURN() }

// status returns that of the final response to the request, or 0.
func (m *message) status() int {
	if m.first == nil || m.first.final == nil {
		return 0
	}
	return m.first.final.SIP.Status
}

func (m *message) address(header string) sipmsg.Address {
	if values := m.SIP.Values(header); len(values) > 0 {
		return sipmsg.ParseAddress(values[0])
	}
	return sipmsg.Address{}
}

func (m *message) hasSOSURN() bool {
	_, ok := ims.ParseSOS(m.SIP.URI)
	return ok
}

func (m *message) registersForEmergency() bool {
	if !m.is(sipmsg.Register) {
		return false
	}
	contact := m.address("Contact")
	return contact.URI.Params.Has("sos") || contact.Params.Has("sos")
}

// transaction is equal for a request, its responses and its retransmissions.
// The depth tells messages apart where senders give no branch.
type transaction struct {
	callID string
	cseq   int
	method sipmsg.Method
	via    via
	depth  int
}

// transactionAt returns the transaction of the nth Via from the top.
func (m *message) transactionAt(n int) transaction {
	t := transaction{callID: m.callID, cseq: m.cseq, method: m.SIP.Method, depth: len(m.vias) - n}
	if t.depth > 0 {
		t.via = m.vias[n]
	}
	return t
}

// followVias ties responses to their requests, and forwarded requests to received ones.
func followVias(messages []*message) {
	requests := make(map[transaction]*message, len(messages)/2)
	for _, m := range messages {
		if key := m.transactionAt(0); m.SIP.IsRequest() && m.callID != "" && requests[key] == nil {
			requests[key] = m
		}
	}
	for _, m := range messages {
		m.first = requests[m.transactionAt(0)]
		switch {
		case m.SIP.IsRequest() && len(m.vias) > 1:
			m.source = requests[m.transactionAt(1)]
		case m.SIP.Status >= 200 && m.first != nil && m.first.final == nil:
			m.first.final = m
		}
	}
}

// socketOf returns the address in a Via's sent-by, if it is no name.
func socketOf(sentBy string) netip.AddrPort {
	if socket, ok := sipmsg.ParseURI("sip:" + sentBy).AddrPort(); ok {
		return socket
	}
	return netip.AddrPort{}
}
