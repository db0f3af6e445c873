package rules

import (
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// join makes transactions of what the link step finds.
func (x *index) join(messages []*message) {
	linked, of := make([]*link.Message, len(messages)), make(map[*link.Message]*message, len(messages))
	for i, m := range messages {
		m.link = &link.Message{From: link.Node(m.From), To: link.Node(m.To), Src: m.Src, Dst: m.Dst, Time: m.Time, Lost: m.Lost}
		if m.Kind == flow.SIP {
			m.link.SIP = m.Message
		}
		linked[i], of[m.link] = m.link, m
	}
	link.Join(linked, func(n link.Node) bool { return RoleOf(flow.Node(n)) == PCSCF })

	for _, m := range messages {
		if original := of[m.link.Original]; original != nil {
			original.fold(m)
			continue
		}
		if m.source = of[m.link.Source]; m.source != nil {
			m.source.relays = append(m.source.relays, m)
		}
		if m.Kind == flow.SIP && m.IsRequest() {
			x.begin(m)
		}
	}
	for _, m := range messages {
		if request := of[m.link.Request]; request != nil {
			request.tx.attach(m)
		} else if m.Status != 0 && m.link.Original == nil {
			x.strays = append(x.strays, m)
		}
	}
	for _, t := range x.transactions {
		if t.source != nil && t.Method != sipmsg.Cancel {
			t.parent, t.source.tx.branches = t.source.tx, append(t.source.tx.branches, t)
		}
	}
}

func (x *index) begin(request *message) {
	request.tx = &transaction{message: request, unlinked: request.link.Unlinked}
	if request.Method != sipmsg.Ack {
		x.transactions = append(x.transactions, request.tx)
	}
	if request.toTag != "" {
		dialog := dialogKey{request.callID, request.toTag}
		x.dialogs[dialog] = append(x.dialogs[dialog], request)
	}
}

// attach adds a response, an ACK or a CANCEL.
func (t *transaction) attach(m *message) {
	switch {
	case !m.IsRequest():
		if t.responses = append(t.responses, m); m.Status >= 200 && t.final == nil {
			t.final = m
		}
	case m.Method == sipmsg.Cancel:
		t.cancel = m.tx
	default:
		if t.acks = append(t.acks, m); m.Branch() == t.Branch() {
			t.ack = m
		}
	}
}
