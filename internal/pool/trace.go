package pool

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// ownAccord are the requests that any P-CSCF may send by itself: keep-alives,
// and its subscription to the registration state (TS 24.229 5.2.3).
var ownAccord = []string{string(sipmsg.Options), string(sipmsg.Subscribe), string(sipmsg.Notify)}

// EndPreamble makes background of everything so far.
func (s *Session) EndPreamble() { s.preamble = len(s.Trace()) }

// Trace returns what has crossed the links so far.
func (s *Session) Trace() flow.Trace { return s.trace(false) }

// trace can make background of the messages that are still on their way to a node of ours.
func (s *Session) trace(onlyArrived bool) flow.Trace {
	var trace flow.Trace
	streams := map[stream]int{}
	calls := map[flow.Node]string{} // the last call that each node began
	for _, j := range s.journal.sorted() {
		e := j.Entry
		if e.Kind != flow.Event {
			e.From, e.To = s.name(e.Src), s.name(e.Dst)
			e.Lost = e.Lost || !j.received && (slices.Contains(s.dead, e.To) || e.Kind == flow.Media && e.To == nobody)
		}
		if id := callBegunBy(e); id != "" {
			calls[e.From] = id
		}
		if e.Kind == flow.Media {
			key := stream{e.Src, e.Dst, calls[e.From], calls[e.To]}
			at, known := streams[key]
			if !e.Lost {
				e.Packets = 1
			}
			if known {
				trace[at].Packets += e.Packets
				continue
			}
			streams[key] = len(trace)
		}
		inFlight := j.sent && !j.received && !e.Lost && s.members[s.known(e.Dst)] != nil
		e.Seq, e.Background = len(trace)+1, len(trace) < s.preamble || s.isNoise(e) || onlyArrived && inFlight
		trace = append(trace, e)
	}
	return trace
}

// stream is one direction of one call's RTP. A node uses the same port for its next call.
type stream struct {
	src, dst         netip.AddrPort
	srcCall, dstCall string
}

// callBegunBy returns the Call-ID of an initial INVITE, or "".
func callBegunBy(e flow.Entry) string {
	if bytes.HasPrefix(e.Raw, []byte(sipmsg.Invite)) {
		if m, err := sipmsg.Parse(e.Raw); err == nil && m.ToTag() == "" {
			return m.CallID()
		}
	}
	return ""
}

// nobody names an address that is no node's.
const nobody flow.Node = "nobody"

func (s *Session) known(addr netip.AddrPort) flow.Node {
	return cmp.Or(s.directory.Name(addr), s.media.Name(addr))
}

// name puts an unknown port down to a program that is not ours: ours have no others.
func (s *Session) name(addr netip.AddrPort) flow.Node {
	name := s.known(addr)
	switch {
	case name != "":
		return name
	case len(s.plan.Guests) > 0:
		return s.plan.Guests[0]
	case s.pool.Profile != nil:
		return PCSCF
	}
	return nobody
}

func (s *Session) isNoise(e flow.Entry) bool {
	profile := s.pool.Profile
	if e.Kind != flow.SIP || len(s.plan.Noise) == 0 && profile == nil {
		return false
	}
	m, err := sipmsg.Parse(e.Raw)
	if err != nil {
		return false
	}
	method := string(m.Method)
	if sipmsg.HasFold(s.plan.Noise, method) {
		return true
	}
	unprompted := profile != nil && !strings.Contains(m.CallID(), "@"+s.epoch)
	return unprompted && (sipmsg.HasFold(ownAccord, method) || sipmsg.HasFold(profile.Noise, method))
}
