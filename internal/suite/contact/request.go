package contact

import (
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed/flow"
)

// request is an initial request of a UE, and what the P-CSCF did with it.
type request struct {
	flow.Entry
	sip    *sipmsg.Message // nil if there is no request
	relays []relay
	// final is the response that the UE got, if any.
	final *link.Message
}

// relay is a request as the P-CSCF passed it on.
type relay struct {
	*link.Message
	final *link.Message
}

func requestsOf(trace flow.Trace) (requests []request) {
	var entries []flow.Entry
	var messages []*link.Message
	for _, e := range trace {
		if m, err := sipmsg.Parse(e.Raw); e.Kind == flow.SIP && err == nil {
			entries = append(entries, e)
			messages = append(messages, &link.Message{From: link.Node(e.From), To: link.Node(e.To), Src: e.Src, Dst: e.Dst, Time: e.Time, Lost: e.Lost, SIP: m})
		}
	}
	link.Join(messages, isPCSCF)
	finals := map[*link.Message]*link.Message{}
	for _, m := range messages {
		if m.SIP.Status >= 200 && m.Request != nil && finals[m.Request] == nil {
			finals[m.Request] = m
		}
	}
	for i, m := range messages {
		initial := m.SIP.IsRequest() && m.SIP.ToTag() == "" && m.SIP.Method != sipmsg.Cancel && m.SIP.Method != sipmsg.Ack
		if !initial || m.Original != nil || !isPCSCF(m.To) || !strings.HasPrefix(string(m.From), "ue") {
			continue
		}
		r := request{Entry: entries[i], sip: m.SIP, final: finals[m]}
		for _, passed := range m.Relays {
			r.relays = append(r.relays, relay{passed, finals[passed]})
		}
		requests = append(requests, r)
	}
	return requests
}

func isPCSCF(n link.Node) bool { return n == link.Node(pool.PCSCF) }
func isSCSCF(n link.Node) bool { return n == link.Node(pool.SCSCF) }
func isECSCF(n link.Node) bool { return strings.HasPrefix(string(n), "ecscf") }

func (r request) isRegister() bool { return r.sip.Method == sipmsg.Register }

func (r request) reached(is func(link.Node) bool) bool {
	return slices.ContainsFunc(r.relays, func(passed relay) bool { return is(passed.To) })
}

// status is 0 if the UE got no final response.
func (r request) status() int {
	if r.final == nil {
		return 0
	}
	return r.final.SIP.Status
}

// target returns the number or the URN that was called, and whether the policy makes it an emergency.
func (r request) target(policy pcscf.Config) (string, bool) {
	if service, is := ims.FindSOS(r.sip.URI); is {
		return string(service), true
	}
	number := sipmsg.ParseURI(r.sip.URI).Number()
	_, listed := policy.Numbers[number]
	for _, list := range policy.Partners {
		_, theirs := list[number]
		listed = listed || theirs
	}
	return number, listed
}

// timeout is the least time after which a P-CSCF is taken to have waited for a node that is not there.
const timeout = 800 * time.Millisecond

// waited reports whether the UE was left to wait after the last thing that a node did for the request.
func (r request) waited() bool {
	last := r.Time
	for _, passed := range r.relays {
		if passed.final != nil {
			last = passed.final.Time
		}
	}
	return r.final == nil || r.final.Time.Sub(last) >= timeout
}

// isUndelivered reports whether a status, or 0 for none, is what a proxy gives when
// it cannot reach the next node. Kamailio and OpenSIPS have 477 and 478 for that.
func isUndelivered(status int) bool {
	return slices.Contains([]int{0, 408, 477, 478, 500, 502, 503, 504}, status)
}
