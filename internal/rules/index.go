package rules

import (
	"bytes"
	"net/netip"
	"time"

	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// index is a trace sorted into the things that the clauses speak of. It is
// built once, and no monitor walks the trace.
type index struct {
	Given
	transactions []*transaction
	events       []*message
	media        map[flow.Node][]*message // by sender and by receiver
	dialogs      map[dialogKey][]*message // the requests within each dialog
	nodeAt       map[netip.AddrPort]flow.Node
	end          time.Time
	// isIMS is false for plain SIP, whose nodes only resemble those of TS 24.229.
	isIMS bool

	registrations   []*registration
	registrationsOf map[flow.Node][]*registration
	bindings        map[bindingKey][]*registration
	calls           []*call
	ecscfsUsed      map[flow.Node][]flow.Node
	dials           []*dial
	dialOf          map[*transaction]*dial
}

// dialogKey names a dialog by the tag of the party that its requests address.
type dialogKey struct{ callID, toTag string }

type transactionKey struct {
	client, server flow.Node
	callID, branch string
	cseq           int
	method         sipmsg.Method
}

func newIndex(t flow.Trace, g Given) *index {
	x := &index{
		Given: g, media: map[flow.Node][]*message{}, dialogs: map[dialogKey][]*message{}, nodeAt: map[netip.AddrPort]flow.Node{},
		isIMS: g.Complete || len(g.Policies)+len(g.Phones) > 0,
	}
	var sip []*message
	blank := &sipmsg.Message{}
	for at, e := range t {
		m := &message{Entry: e, Message: blank, at: at, heard: at, heardAt: e.Time, copies: 1}
		if e.Lost {
			m.heard = never
		}
		x.end = e.Time
		switch e.Kind {
		case flow.Event:
			x.events = append(x.events, m)
		case flow.Media:
			x.media[e.From], x.media[e.To] = append(x.media[e.From], m), append(x.media[e.To], m)
		case flow.SIP:
			if m.parse() {
				sip = append(sip, m)
				x.nodeAt[e.Dst], x.isIMS = e.To, x.isIMS || m.showsIMS()
			}
		}
	}
	x.pair(sip)
	x.linkBranches()
	x.findRegistrations()
	x.findCalls()
	x.findDials()
	return x
}

// parse reports false for bytes that can belong to no transaction.
func (m *message) parse() bool {
	parsed, err := sipmsg.Parse(m.Raw)
	if err != nil {
		return false
	}
	m.Message, m.callID, m.toTag = parsed, parsed.CallID(), parsed.ToTag()
	var method sipmsg.Method
	m.cseq, method = parsed.CSeq()
	return m.callID != "" && method == m.Method && method != "" && m.Get("Via") != "" && m.Get("From") != "" && m.Get("To") != ""
}

func (m *message) showsIMS() bool {
	return m.Status == 380 || bytes.Contains(m.Raw, []byte("3gpp")) ||
		m.Get("P-Access-Network-Info")+m.Get("P-Preferred-Identity")+m.Get("P-Associated-URI")+m.Get("Service-Route") != ""
}

// pair makes the transactions. Requests come first, so that a response finds
// its own even where two taps' clocks disagree.
func (x *index) pair(sip []*message) {
	open := map[transactionKey]*transaction{}
	for _, m := range sip {
		if !m.IsRequest() {
			continue
		}
		key := transactionKey{m.From, m.To, m.callID, m.Branch(), m.cseq, m.Method}
		if t := open[key]; t != nil {
			t.fold(m)
			continue
		}
		m.tx = &transaction{message: m}
		open[key] = m.tx
		if m.Method != sipmsg.Ack {
			x.transactions = append(x.transactions, m.tx)
		}
		if m.toTag != "" {
			dialog := dialogKey{m.callID, m.toTag}
			x.dialogs[dialog] = append(x.dialogs[dialog], m)
		}
	}
	for key, t := range open {
		key.method = sipmsg.Invite
		if invite := open[key]; invite != nil && t.Method == sipmsg.Ack {
			invite.ack = t.message
		} else if invite != nil && t.Method == sipmsg.Cancel {
			invite.cancel = t
		}
	}
	attachResponses(sip, open)
}

func attachResponses(sip []*message, open map[transactionKey]*transaction) {
	type copyKey struct {
		*transaction
		status                  int
		toTag, rseq, earlyMedia string
	}
	seen := map[copyKey]*message{}
	for _, m := range sip {
		if m.IsRequest() {
			continue
		}
		t := open[transactionKey{m.To, m.From, m.callID, m.Branch(), m.cseq, m.Method}]
		key := copyKey{t, m.Status, m.toTag, m.Get("RSeq"), m.Get("P-Early-Media")}
		switch {
		case t == nil:
		case seen[key] != nil:
			seen[key].fold(m)
		default:
			seen[key], t.responses = m, append(t.responses, m)
			if m.Status >= 200 && t.final == nil {
				t.final = m
			}
		}
	}
}

// linkBranches joins each forwarded request to the one that its sender had
// received: by the second Via or, where the proxy hides the Vias of an initial
// request, by Call-ID and CSeq.
func (x *index) linkBranches() {
	received := map[transactionKey]*transaction{}
	for _, t := range x.transactions {
		key := transactionKey{server: t.From, callID: t.callID, cseq: t.cseq, method: t.Method}
		if vias := t.Values("Via"); len(vias) > 1 {
			_, params := sipmsg.CutParams(vias[1])
			key.branch = params.Get("branch")
		}
		if parent := received[key]; parent != nil && t.Method != sipmsg.Cancel && (key.branch != "" || t.toTag == "" && parent.From != t.To) {
			t.parent, parent.branches = parent, append(parent.branches, t)
		}
		key.server, key.branch = t.To, ""
		received[key] = t
		key.branch = t.Branch()
		received[key] = t
	}
}

// within returns the first request that passes a test in the dialog that a response made.
func (x *index) within(response *message, test func(*message) bool) *message {
	return first(x.dialogs[dialogKey{response.callID, response.toTag}], test)
}

// isHungUp reports whether a node sent BYE in the dialog that an answer made.
func (x *index) isHungUp(answer *message, by flow.Node) bool {
	return x.within(answer, func(m *message) bool { return m.Method == sipmsg.Bye && m.From == by }) != nil
}

// isEndedByCallee reports whether the party that answered sent BYE.
func (x *index) isEndedByCallee(answer *message) bool { return x.calleesBye(answer) != nil }

func (x *index) calleesBye(answer *message) *message {
	return first(x.dialogs[dialogKey{answer.callID, answer.FromTag()}], func(m *message) bool {
		return m.Method == sipmsg.Bye && m.FromTag() == answer.toTag
	})
}
