package link

import (
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// magicCookie begins a branch that is unique (RFC 3261 8.1.1.7).
const magicCookie = "z9hG4bK"

// transactionKey is equal for a request, its copies and its responses.
type transactionKey struct {
	client, server Node
	callID, branch string
	cseq           int
	method         sipmsg.Method
}

func (m *Message) transaction() transactionKey {
	key := transactionKey{m.From, m.To, m.callID, m.branch, m.cseq, m.SIP.Method}
	if !m.SIP.IsRequest() {
		key.client, key.server = m.To, m.From
	}
	return key
}

// byBranch finds a re-INVITE for its ACK or CANCEL as its receiver does (RFC 3261 17.2.3).
// A P-CSCF that masks Call-IDs may give them the wrong one.
func (k transactionKey) byBranch() transactionKey {
	k.callID = ""
	return k
}

// copyKey is equal for the copies of one message on one link.
type copyKey struct {
	transactionKey
	status                  int
	toTag, rseq, earlyMedia string
}

func (m *Message) copyKey() copyKey {
	key := copyKey{transactionKey: m.transaction(), status: m.SIP.Status, toTag: m.toTag}
	switch {
	case m.SIP.Method == sipmsg.Ack:
		key.branch = "" // a proxy may give each copy of the ACK for a 2xx a new branch
	case m.SIP.Status/100 == 1:
		key.rseq, key.earlyMedia = m.SIP.Get("RSeq"), m.SIP.Get("P-Early-Media")
	}
	return key
}

// pair finds copies and transactions. Requests come first, so that a response
// finds its own even where two taps' clocks disagree.
func pair(messages []*Message) {
	firsts, requests := make(map[copyKey]*Message, len(messages)), make(map[transactionKey]*Message, len(messages)/2)
	var dependent []*Message
	for _, m := range messages {
		if m.SIP == nil {
			continue
		}
		*m = Message{From: m.From, To: m.To, Src: m.Src, Dst: m.Dst, Time: m.Time, Lost: m.Lost, SIP: m.SIP, callID: m.SIP.CallID()}
		if m.callID == "" {
			continue
		}
		m.fromTag, m.toTag, m.branch = m.SIP.FromTag(), m.SIP.ToTag(), m.SIP.Branch()
		m.cseq, _ = m.SIP.CSeq()
		key := m.copyKey()
		if m.Original = firsts[key]; m.Original != nil {
			continue
		}
		firsts[key] = m
		if method := m.SIP.Method; !m.SIP.IsRequest() || method == sipmsg.Ack || method == sipmsg.Cancel {
			dependent = append(dependent, m)
		}
		if tx := m.transaction(); m.SIP.IsRequest() && requests[tx] == nil {
			requests[tx] = m
			if m.SIP.Method == sipmsg.Invite {
				if m.toTag != "" && strings.HasPrefix(m.branch, magicCookie) {
					requests[tx.byBranch()] = m
				}
				tx.branch = "" // for the ACK of a 2xx
				requests[tx] = m
			}
		}
	}
	for _, m := range dependent {
		m.findRequest(requests)
	}
}

func (m *Message) findRequest(requests map[transactionKey]*Message) {
	key := m.transaction()
	if m.SIP.IsRequest() {
		key.method = sipmsg.Invite
	}
	if m.Request = requests[key]; m.Request == nil && m.SIP.IsRequest() {
		m.Request = requests[key.byBranch()]
	}
	if m.Request == nil && m.SIP.Method == sipmsg.Ack {
		key.branch = ""
		m.Request = requests[key]
	}
	switch invite := m.Request; {
	case invite == nil || !m.SIP.IsRequest():
	case m.SIP.Method == sipmsg.Ack:
		invite.acks = append(invite.acks, m)
	default:
		invite.cancel = m
	}
}
