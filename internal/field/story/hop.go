package story

import (
	"net/netip"
	"strings"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// hop is a message on one link, with all its sightings.
type hop struct {
	// Message is the sighting that stands for them all.
	*capture.Message
	copies []*capture.Message

	callID string
	cseq   int
	vias   []via
	// initial marks a request that is outside any dialog and no ACK or CANCEL.
	initial bool
	// first is the earliest request of the transaction, upstream the request
	// that this one forwards, and final the first final response.
	first, upstream, final *hop

	// call is equal for the legs of one call, whatever their Call-IDs.
	call link.Call

	from, to *party
	seq      int
	// lost says that an ICMP error brought it back.
	lost bool
}

// via is what tells one Via value from another.
type via struct{ sentBy, branch string }

func newHop(m *capture.Message) *hop {
	h := &hop{Message: m, copies: []*capture.Message{m}, callID: m.SIP.CallID()}
	h.cseq, _ = m.SIP.CSeq()
	values := m.SIP.Values("Via")
	h.vias = make([]via, 0, len(values))
	for _, value := range values {
		head, params := sipmsg.CutParams(value)
		h.vias = append(h.vias, via{head[strings.LastIndexAny(head, " \t")+1:], params.Get("branch")})
	}
	h.initial = m.SIP.IsRequest() && !h.is(sipmsg.Ack) && !h.is(sipmsg.Cancel) && m.SIP.ToTag() == ""
	return h
}

func (h *hop) entry() flow.Entry {
	e := flow.Entry{
		Seq: h.seq, Time: h.copies[0].Time, Kind: flow.SIP, From: h.from.Name, To: h.to.Name,
		Src: h.Src, Dst: h.Dst, Transport: h.Transport, Raw: h.Raw, Lost: h.lost,
	}
	if !e.Src.IsValid() {
		e.Src, e.Dst = h.guessSockets()
	}
	for _, m := range h.copies {
		e.Frames = append(e.Frames, m.Frame)
	}
	return e
}

func (h *hop) is(method sipmsg.Method) bool { return h.SIP.Method == method }

// isPing reports an OPTIONS that is no emergency request. Any node may send one to any other.
func (h *hop) isPing() bool { return h.is(sipmsg.Options) && !h.hasSOSURN() }

// status returns that of the final response to the request, or 0.
func (h *hop) status() int {
	if h.first == nil || h.first.final == nil {
		return 0
	}
	return h.first.final.SIP.Status
}

func (h *hop) address(header string) sipmsg.Address {
	if values := h.SIP.Values(header); len(values) > 0 {
		return sipmsg.ParseAddress(values[0])
	}
	return sipmsg.Address{}
}

func (h *hop) hasSOSURN() bool {
	_, ok := ims.ParseSOS(h.SIP.URI)
	return ok
}

func (h *hop) registersForEmergency() bool {
	if !h.is(sipmsg.Register) {
		return false
	}
	contact := h.address("Contact")
	return contact.URI.Params.Has("sos") || contact.Params.Has("sos")
}

// transaction is equal for a request, its responses and its retransmissions.
// The depth tells hops apart where senders give no branch.
type transaction struct {
	callID string
	cseq   int
	method sipmsg.Method
	via    via
	depth  int
}

// transactionAt returns the transaction of the nth Via from the top.
func (h *hop) transactionAt(n int) transaction {
	t := transaction{callID: h.callID, cseq: h.cseq, method: h.SIP.Method, depth: len(h.vias) - n}
	if t.depth > 0 {
		t.via = h.vias[n]
	}
	return t
}

// followVias ties responses to their requests, and forwarded requests to received ones.
func followVias(hops []*hop) {
	requests := make(map[transaction]*hop, len(hops)/2)
	for _, h := range hops {
		if key := h.transactionAt(0); h.SIP.IsRequest() && h.callID != "" && requests[key] == nil {
			requests[key] = h
		}
	}
	for _, h := range hops {
		h.first = requests[h.transactionAt(0)]
		switch {
		case h.SIP.IsRequest() && len(h.vias) > 1:
			h.upstream = requests[h.transactionAt(1)]
		case h.SIP.Status >= 200 && h.first != nil && h.first.final == nil:
			h.first.final = h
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
