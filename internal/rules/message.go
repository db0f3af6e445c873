package rules

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// never is the position of what did not happen.
const never = math.MaxInt

// message is an entry with its retransmissions folded in. An event or a stream
// has an empty SIP message.
type message struct {
	flow.Entry // the first copy
	*sipmsg.Message
	callID, toTag string
	cseq          int
	tx            *transaction // that a request began

	link *link.Message
	// source is what its sender was passing on, and relays what its receiver passed it on as.
	source *message
	relays []*message

	at      int // the position of the first copy in the trace
	heard   int // the position of the first copy that was not lost, or never
	heardAt time.Time
	copies  int
}

func (m *message) fold(again *message) {
	m.copies++
	if m.heard == never {
		m.heard, m.heardAt = again.heard, again.heardAt
	}
}

// position is where a message stands in the trace, or never for nil.
func position(m *message) int {
	if m == nil {
		return never
	}
	return m.at
}

func (m *message) heardBefore(at int) bool { return m != nil && m.heard < at }
func (m *message) wasHeard() bool          { return m.heardBefore(never) }
func (m *message) isSuccess() bool         { return m != nil && m.Status/100 == 2 }
func (m *message) isFailure() bool         { return m != nil && m.Status >= 300 }
func (m *message) hasStatus(s ...int) bool { return m != nil && slices.Contains(s, m.Status) }

// is reports whether m is the named event, and returns its argument.
func (m *message) is(event string) (argument string, ok bool) {
	rest, ok := strings.CutPrefix(m.Event, event)
	return strings.TrimSpace(rest), ok && (rest == "" || rest[0] == ' ')
}

func (m *message) isAny(events ...string) bool {
	return slices.ContainsFunc(events, func(event string) bool { _, ok := m.is(event); return ok })
}

func (m *message) uris(header string) []sipmsg.URI { return sipmsg.URIs(m.Values(header)) }

func (m *message) address(header string) sipmsg.Address {
	if values := m.Values(header); len(values) > 0 {
		return sipmsg.ParseAddress(values[0])
	}
	return sipmsg.Address{}
}

// shown is a header's values as a finding quotes them.
func (m *message) shown(header string) string {
	if values := m.Values(header); len(values) > 0 {
		return strings.Join(values, ", ")
	}
	return "absent"
}

// lists reports whether a header has the value, with or without parameters.
func (m *message) lists(header, value string) bool {
	return slices.ContainsFunc(m.Values(header), func(v string) bool {
		head, _ := sipmsg.CutParams(v)
		return strings.EqualFold(head, value)
	})
}

// sosContact returns the first sos URN among the contacts, or "".
func (m *message) sosContact() ims.Service {
	for _, u := range m.uris("Contact") {
		if s, ok := ims.ParseSOS(u.String()); ok {
			return s
		}
	}
	return ""
}

func (m *message) access() ims.Access { return ims.ParseAccess(m.Values("P-Access-Network-Info")) }

func (m *message) fromAnonymous() bool {
	from := m.address("From")
	return strings.EqualFold(from.Name, "anonymous") || strings.EqualFold(from.URI.User, "anonymous")
}

// part returns the first body part of a type. Damage hides the parts after it.
func (m *message) part(mediaType string) []byte {
	parts, _ := m.Parts()
	return parts.Find(mediaType)
}

// alternative returns the 3GPP XML body; a missing or damaged one is empty.
func (m *message) alternative() ims.Alternative {
	a, _ := ims.ParseAlternative(m.part(ims.TypeIMS))
	return a
}

// isCut reports whether the end of the body is missing. A text log may have
// lost no more than the CR of each line.
func (m *message) isCut() bool {
	length, _ := strconv.Atoi(m.Get("Content-Length"))
	return length > len(m.Body)+bytes.Count(m.Body, []byte("\n"))+len("\r\n")
}

// isFlawed reports a request that a node may refuse for its form or size alone.
func (m *message) isFlawed() bool {
	_, method := m.CSeq()
	parts, err := m.Parts()
	length, errLength := strconv.Atoi(m.Get("Content-Length"))
	hops, errHops := strconv.Atoi(m.Get("Max-Forwards"))
	return err != nil || method != m.Method || len(m.Raw) > ims.MaxXMLSize ||
		errLength != nil || length != len(m.Body) || errHops != nil || hops < 1 ||
		m.Branch() == "" || m.FromTag() == "" || m.address("To").URI.Scheme == "" || sipmsg.ParseURI(m.URI).Scheme == "" ||
		slices.ContainsFunc(parts, func(p sipmsg.Part) bool {
			return strings.HasSuffix(p.MediaType(), "xml") && ims.CheckXML(p.Data) != nil
		})
}

func holds(list []sipmsg.URI, u sipmsg.URI) bool { return slices.ContainsFunc(list, u.Equal) }

// first returns the first item that passes a test, or nil.
func first[T any](items []*T, test func(*T) bool) *T {
	if i := slices.IndexFunc(items, test); i >= 0 {
		return items[i]
	}
	return nil
}

// last returns the last item, or nil.
func last[T any](items []*T) *T {
	if len(items) == 0 {
		return nil
	}
	return items[len(items)-1]
}
