package reproduce

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

type message struct {
	flow.Entry
	*sipmsg.Message
}

func (m *message) address(header string) sipmsg.Address {
	return sipmsg.ParseAddress(append(m.Values(header), "")[0])
}

// transaction is a request on one link, with what it drew.
type transaction struct {
	*message
	responses []*message
	repeated  bool
	cancel    *message
}

// transactions pairs up the messages of a trace, in the order of the requests.
func transactions(trace flow.Trace) (all []*transaction) {
	type key struct {
		client, server flow.Node
		callID, branch string
		cseq           int
		method         sipmsg.Method
	}
	known := map[key]*transaction{}
	for _, e := range trace {
		parsed, err := sipmsg.Parse(e.Raw)
		if e.Kind != flow.SIP || err != nil || parsed.Method == sipmsg.Ack {
			continue
		}
		m := &message{e, parsed}
		k := key{client: e.From, server: e.To, callID: m.CallID(), branch: m.Branch(), method: m.Method}
		k.cseq, _ = m.CSeq()
		switch {
		case !m.IsRequest():
			if k.client, k.server = e.To, e.From; known[k] != nil {
				known[k].responses = append(known[k].responses, m)
			}
		case m.Method == sipmsg.Cancel:
			if k.method = sipmsg.Invite; known[k] != nil && known[k].cancel == nil {
				known[k].cancel = m
			}
		case known[k] != nil:
			known[k].repeated = true
		default:
			known[k] = &transaction{message: m}
			all = append(all, known[k])
		}
	}
	return all
}

func first[T any](items []*T, test func(*T) bool) *T {
	if i := slices.IndexFunc(items, test); i >= 0 {
		return items[i]
	}
	return nil
}

func (t *transaction) response(lowest, highest int) *message {
	return first(t.responses, func(m *message) bool { return m.Status >= lowest && m.Status <= highest })
}

func (t *transaction) final() *message { return t.response(200, 699) }

func (t *transaction) ringing() *message { return t.response(101, 199) }

// status returns that of the final response, or 0.
func (t *transaction) status() int {
	if final := t.final(); final != nil {
		return final.Status
	}
	return 0
}

func (t *transaction) isInitial() bool { return t.ToTag() == "" }

// forwards reports whether t carries on a request that its sender received.
func (t *transaction) forwards(received *transaction) bool {
	return t.From == received.To && t.Seq > received.Seq && t.To != received.From &&
		t.CallID() == received.CallID() && t.Get("CSeq") == received.Get("CSeq")
}

func isSuccess(status int) bool { return status >= 200 && status < 300 }
