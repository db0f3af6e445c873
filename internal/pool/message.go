package pool

import (
	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// message is the SIP of an entry, read once.
type message struct {
	*sipmsg.Message
	transaction
	toTag string
}

// transaction is what a request and its responses have in common.
type transaction struct {
	callID, branch string
	cseq           int
	method         sipmsg.Method
}

// readMessage returns nil for an entry that is not SIP.
func readMessage(e flow.Entry) *message {
	if e.Kind != flow.SIP {
		return nil
	}
	m, err := sipmsg.Parse(e.Raw)
	if err != nil {
		return nil
	}
	cseq, _ := m.CSeq()
	return &message{m, transaction{m.CallID(), m.Branch(), cseq, m.Method}, m.ToTag()}
}
