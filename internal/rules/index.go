package rules

import (
	"bytes"
	"net/netip"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// index is a trace sorted into the things that the clauses speak of. It is
// built once, and no monitor walks the trace.
type index struct {
	Given
	transactions []*transaction
	strays       []*message // responses whose request is not in the trace
	unmatchable  []*message // what can belong to no transaction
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

func newIndex(t flow.Trace, g Given) *index {
	x := &index{
		Given: g, media: map[flow.Node][]*message{}, dialogs: map[dialogKey][]*message{}, nodeAt: map[netip.AddrPort]flow.Node{},
		isIMS: g.Complete || len(g.Policies)+len(g.Phones) > 0,
	}
	var linked []*message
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
			linked = append(linked, m)
		case flow.SIP:
			if m.parse() {
				linked = append(linked, m)
				x.nodeAt[e.Dst], x.isIMS = e.To, x.isIMS || m.showsIMS()
				if RoleOf(e.From) == PCSCF {
					x.nodeAt[e.Src] = e.From
				}
			} else {
				x.unmatchable = append(x.unmatchable, m)
			}
		}
	}
	x.join(linked)
	x.findRegistrations()
	x.findRevocations()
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
