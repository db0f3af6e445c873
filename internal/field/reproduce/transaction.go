package reproduce

import (
	"cmp"
	"slices"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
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
	// source is the request that its sender was passing on.
	source *transaction
}

// transactions lists those of a trace, in the order of the requests.
func transactions(trace flow.Trace) (all []*transaction) {
	var messages []*message
	var linked []*link.Message
	for _, e := range trace {
		if parsed, err := sipmsg.Parse(e.Raw); e.Kind == flow.SIP && err == nil {
			messages = append(messages, &message{e, parsed})
			linked = append(linked, &link.Message{From: link.Node(e.From), To: link.Node(e.To), Time: e.Time, Lost: e.Lost, SIP: parsed})
		}
	}
	link.Join(linked, func(n link.Node) bool { return rules.RoleOf(flow.Node(n)) == rules.PCSCF })
	known := map[*link.Message]*transaction{}
	for i, l := range linked {
		switch m, t := messages[i], known[cmp.Or(l.Original, l.Request)]; {
		case m.Method == sipmsg.Ack:
		case t == nil && m.IsRequest() && m.Method != sipmsg.Cancel:
			known[l] = &transaction{message: m, source: known[l.Source]}
			all = append(all, known[l])
		case t == nil:
		case !m.IsRequest():
			t.responses = append(t.responses, m)
		case m.Method == sipmsg.Cancel:
			t.cancel = cmp.Or(t.cancel, m)
		default:
			t.repeated = true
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

func isSuccess(status int) bool { return status >= 200 && status < 300 }
