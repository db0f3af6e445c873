// Package index reads a trace into what the clauses speak of: messages,
// transactions, dialogs, registrations, subscriptions, the calls at a P-CSCF
// and what a UE did for each call. It says what happened, and leaves right and
// wrong to package rules.
package index

import (
	"bytes"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Known is what the reading of a trace needs besides its entries.
type Known struct {
	// Complete says that every link was watched throughout.
	Complete bool
	// Lab says that a UE sends from one port for each registration, and that the trace shows it.
	Lab bool
	// IMS says that the nodes are those of TS 24.229, whatever their messages show.
	IMS bool
	// PCSCFDead says that some P-CSCF was not running.
	PCSCFDead bool
	// Dialling are the UEs whose every call has its DIAL event in the trace.
	Dialling []flow.Node
	// Abridged says that a message counts even if it lacks Via, From or To, as in a ticket.
	Abridged bool
	// Parsed has the messages that need not be parsed again. It is empty, or as long as the trace.
	Parsed []*sipmsg.Message
}

// Index is a trace sorted into the things that the clauses speak of. It is
// built once, and no monitor walks the trace.
type Index struct {
	*memory
	known        Known
	Transactions []*Transaction
	Strays       []*Message // responses whose request is not in the trace
	Unmatchable  []*Message // what can belong to no transaction
	events       []*Message
	diameter     []*Message
	RxSessions   []*RxSession
	TextStreams  []*TextStream
	End          time.Time
	// HasClock is false for a text with no times, or with whole seconds only.
	HasClock bool
	// IsIMS is false for plain SIP, whose nodes only resemble those of TS 24.229.
	IsIMS bool
	// hasTLS is set only for a lab's trace: a capture shows decrypted TLS as TCP.
	hasTLS bool

	Registrations []*Registration
	Calls         []*Call
	Dials         []*Dial
	DialOf        map[*Transaction]*Dial
	Bearers       []*BearerSpan
	// Reregistrations are the events with which a user asks for a refresh.
	Reregistrations []*Message
}

// memory is the bulk of an index. A capture has thousands of traces, which use the same memory in turn.
type memory struct {
	messages     []Message
	links        []link.Message
	transactions []Transaction

	Media           map[flow.Node][]*Message // the audio, by sender and by receiver
	dialogs         map[dialogKey][]*Message // the requests within each dialog
	NodeAt          map[netip.AddrPort]flow.Node
	RegistrationsOf map[flow.Node][]*Registration
	bindings        map[bindingKey][]*Registration
	SAs             []*SAs
	sasOn           map[accessLink][]*SAs
	ECSCFsUsed      map[flow.Node][]flow.Node
	legs            map[legKey]*LegDialog
}

var spare = sync.Pool{New: func() any { return &memory{} }}

// Release gives the index's memory to a later one. Nothing in it may be used afterwards.
func (x *Index) Release() { spare.Put(x.memory) }

// emptied returns an empty map: the same one, unless it has grown so large that it would slow each later trace.
func emptied[K comparable, V any](m map[K]V) map[K]V {
	if m == nil || len(m) > 64 {
		return map[K]V{}
	}
	clear(m)
	return m
}

// dialogKey names a dialog by the tag of the party that its requests address.
type dialogKey struct{ callID, toTag string }

// New reads a trace.
func New(t flow.Trace, known Known) *Index {
	x := &Index{memory: spare.Get().(*memory), known: known, IsIMS: known.IMS}
	x.Media, x.dialogs, x.NodeAt = emptied(x.Media), emptied(x.dialogs), emptied(x.NodeAt)
	x.messages, x.links = slices.Grow(x.messages[:0], len(t))[:len(t)], slices.Grow(x.links[:0], len(t))[:len(t)]
	x.transactions = slices.Grow(x.transactions[:0], len(t))
	linked := make([]*Message, 0, len(t))
	blank := &sipmsg.Message{}
	for at := range t {
		e, m := &t[at], &x.messages[at]
		*m = Message{Entry: e, Message: blank, At: at, Heard: at, HeardAt: e.Time, Copies: 1, LastAt: e.Time}
		if e.Lost {
			m.Heard = Never
		}
		x.End, x.HasClock = e.Time, x.HasClock || e.Time.Nanosecond() != 0
		switch e.Kind {
		case flow.Event:
			x.events = append(x.events, m)
		case flow.Media:
			if linked = append(linked, m); !e.IsText() {
				x.Media[e.From], x.Media[e.To] = append(x.Media[e.From], m), append(x.Media[e.To], m)
			} else {
				x.TextStreams = append(x.TextStreams, &TextStream{Message: m})
			}
		case flow.Diameter:
			linked, x.diameter = append(linked, m), append(x.diameter, m)
		case flow.SIP:
			if m.parse(known.Parsed) || known.Abridged && m.CallID != "" {
				linked = append(linked, m)
				x.NodeAt[e.Dst], x.IsIMS = e.To, x.IsIMS || m.showsIMS()
				x.hasTLS = x.hasTLS || e.Transport == flow.TLS
				if RoleOf(e.From) == PCSCF {
					x.NodeAt[e.Src] = e.From
				}
			} else {
				x.Unmatchable = append(x.Unmatchable, m)
			}
		}
	}
	x.join(linked)
	x.findRegistrations()
	x.findSAs()
	x.findRevocations()
	x.findCalls()
	x.findRxSessions()
	x.findDials()
	x.findLegDialogs()
	x.readTextStreams()
	return x
}

// parse reports false for bytes that can belong to no transaction.
func (m *Message) parse(known []*sipmsg.Message) bool {
	if len(known) > 0 {
		m.Message = known[m.At]
	} else if parsed, err := sipmsg.Parse(m.Raw); err == nil {
		m.Message = parsed
	} else {
		return false
	}
	m.CallID, m.ToTag, m.Sequence = m.IDs.CallID, m.IDs.ToTag, m.IDs.CSeq
	return m.IDs.Whole
}

func (m *Message) showsIMS() bool {
	return m.Status == 380 || bytes.Contains(m.Raw, []byte("3gpp")) ||
		m.Get("P-Access-Network-Info")+m.Get("P-Preferred-Identity")+m.Get("P-Associated-URI")+m.Get("Service-Route") != ""
}

// Within returns the first request that passes a test in the dialog that a response made.
func (x *Index) Within(response *Message, test func(*Message) bool) *Message {
	return first(x.dialogs[dialogKey{response.CallID, response.ToTag}], test)
}

// withinEitherWay is [Index.Within] for the requests of both ends.
func (x *Index) withinEitherWay(response *Message, test func(*Message) bool) *Message {
	if m := x.Within(response, test); m != nil {
		return m
	}
	return first(x.dialogs[dialogKey{response.CallID, response.FromTag()}], test)
}

// FirstThatFollows returns a message of a transaction, or of the dialogs that it opens, that passes a test.
func (x *Index) FirstThatFollows(t *Transaction, test func(*Message) bool) *Message {
	messages := slices.Concat(t.Responses, t.Acks)
	if t.IsCancelled() {
		messages = append(messages, t.Cancel.Message)
	}
	found := first(messages, test)
	for _, r := range t.Responses {
		if found == nil && t.IsInitial() && r.ToTag != "" {
			found = x.withinEitherWay(r, test)
		}
	}
	return found
}

// IsHungUp reports whether a node sent BYE in the dialog that an answer made.
func (x *Index) IsHungUp(answer *Message, by flow.Node) bool {
	return x.Within(answer, func(m *Message) bool { return m.Method == sipmsg.Bye && m.From == by }) != nil
}

// AnswersUp returns the 2xx responses to an INVITE whose dialog neither side has ended.
func (x *Index) AnswersUp(t *Transaction) []*Message {
	return slices.DeleteFunc(t.Answers(), func(a *Message) bool { return x.IsHungUp(a, t.From) || x.CalleesBye(a) != nil })
}

// CalleesBye returns the BYE from the party that answered, or nil.
func (x *Index) CalleesBye(answer *Message) *Message {
	return x.FromCallee(answer, func(m *Message) bool { return m.Method == sipmsg.Bye })
}

// FromCallee is [Index.Within] for the requests of the party that made the response.
func (x *Index) FromCallee(response *Message, test func(*Message) bool) *Message {
	return first(x.dialogs[dialogKey{response.CallID, response.FromTag()}], func(m *Message) bool { return m.FromTag() == response.ToTag && test(m) })
}

// NodeIn returns the node whose address a URI holds, and whether it holds an
// address at all. Names are never looked up.
func (x *Index) NodeIn(u sipmsg.URI) (n flow.Node, literal bool) {
	address, literal := u.AddrPort()
	return x.NodeAt[address], literal
}
