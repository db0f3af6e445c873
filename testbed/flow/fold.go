package flow

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sipmsg"
)

// seen is an entry with what matching needs to know about it.
type seen struct {
	Entry
	msg   *sipmsg.Message
	again bool // a retransmission or a duplicate
}

// copyKey is equal for the copies of one message on one link.
type copyKey struct {
	from, to                          Node
	status                            int
	callID, cseq, branch, toTag, rseq string
	earlyMedia                        string
}

func (t Trace) read() []seen {
	entries := make([]seen, len(t))
	sent := map[copyKey]bool{}
	for i, e := range t {
		m := e.message()
		entries[i] = seen{Entry: e, msg: m}
		if m.CallID() == "" {
			continue
		}
		key := copyKey{e.From, e.To, m.Status, m.CallID(), m.Get("CSeq"), m.Branch(), m.ToTag(), m.Get("RSeq"), m.Get("P-Early-Media")}
		if m.Method == sipmsg.Ack {
			key.branch = "" // a proxy may give each copy of the ACK for a 2xx a new branch
		}
		entries[i].again, sent[key] = sent[key], true
	}
	return entries
}

// routine reports whether a flow may pass over the message unremarked.
func (s seen) routine() bool { return s.again || s.msg.Status == 100 }

// aside reports whether the entry counts only in a flow that names its link.
func (s seen) aside() bool { return s.Kind == Media || isAside(s.From, s.To) }

func isAside(from, to Node) bool { return from == User || to == User || from == RAN || to == RAN }

// Folded returns the trace without its background, 100 Trying and repeated messages.
func (t Trace) Folded() Trace {
	var kept Trace
	for _, s := range t.read() {
		if !s.Background && !s.routine() {
			kept = append(kept, s.Entry)
		}
	}
	return kept
}

// Named returns text with each address of the trace replaced by the name of
// its node in braces, as in sip:{pcscf};lr.
func (t Trace) Named(text string) string { return t.namer().Replace(text) }

func (t Trace) namer() *strings.Replacer {
	names := map[string]Node{}
	for _, e := range t {
		if e.Src.IsValid() && e.Dst.IsValid() {
			names[e.Src.String()], names[e.Dst.String()] = e.From, e.To
		}
	}
	addresses := make([]string, 0, len(names))
	for address := range names {
		addresses = append(addresses, address)
	}
	// Longest first, so that port 5060 is not found in port 50601.
	slices.SortFunc(addresses, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, address := range addresses {
		pairs = append(pairs, address, "{"+string(names[address])+"}")
	}
	return strings.NewReplacer(pairs...)
}
