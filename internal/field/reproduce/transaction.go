package reproduce

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// transactions lists those of a trace in the order of the requests. A CANCEL is found at its INVITE.
func transactions(x *index.Index) []*index.Transaction {
	return slices.DeleteFunc(slices.Clone(x.Transactions), func(t *index.Transaction) bool { return t.Method == sipmsg.Cancel })
}

func first[T any](items []*T, test func(*T) bool) *T {
	if i := slices.IndexFunc(items, test); i >= 0 {
		return items[i]
	}
	return nil
}

// ringing returns the first provisional response other than 100, or nil.
func ringing(t *index.Transaction) *index.Message {
	return first(t.Responses, func(m *index.Message) bool { return m.Status > 100 && m.Status < 200 })
}

// statusOf returns that of the final response, or 0.
func statusOf(t *index.Transaction) int {
	if t.Final == nil {
		return 0
	}
	return t.Final.Status
}

func (r *request) status() int { return statusOf(r.Transaction) }

func isToECSCF(t *index.Transaction) bool { return rules.RoleOf(t.To) == rules.ECSCF }
