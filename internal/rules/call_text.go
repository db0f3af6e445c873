package rules

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/testbed/flow"
)

// What was typed is personal, so no finding quotes it.
var callTextRules = []Rule{{
	ID:        "call.text",
	Clause:    "RFC 4103",
	Statement: "Real-time text flows both ways, from the start or added in mid-call, and survives a lost packet.",
	check:     all(eachTransaction(keepsTextStream), eachTextStream(isWellFormedText, relaysText, notesLostText), showsText),
}}

func eachTextStream(checks ...func(*judge, *index.TextStream)) monitor {
	return func(j *judge) {
		for _, s := range j.TextStreams {
			for _, check := range checks {
				check(j, s)
			}
		}
	}
}

// keepsTextStream holds on each branch, and so after a failover.
func keepsTextStream(j *judge, t *index.Transaction) {
	check := func(m *index.Message) {
		if m.Source != nil && RoleOf(m.From) == PCSCF && m.Source.HasText() && m.HasSDP() && !m.HasText() && !m.IsCut() && !m.Injected {
			j.against(m.From, m.Source, m).labBreach("the %s from %s has a stream of real-time text, and the one to %s has none", m.Source.Name(), m.Source.From, m.To)
		}
	}
	check(t.Message)
	for _, r := range t.Responses {
		check(r)
	}
}

// sourceOf returns the stream that a relay was passing on, or nil.
func (j *judge) sourceOf(s *index.TextStream) *index.TextStream {
	return first(j.TextStreams, func(in *index.TextStream) bool { return in.Message == s.Source })
}

func isWellFormedText(j *judge, s *index.TextStream) {
	flaw, demanded := textFlaw(s)
	if flaw == "" {
		return
	}
	if source := j.sourceOf(s); source != nil {
		if inherited, _ := textFlaw(source); inherited != "" {
			return
		}
	}
	if report := j.against(s.From, s.Message, s.Offer); demanded {
		report.breach("in the text from %s, %s", s.From, flaw)
	} else {
		report.departure("in the text from %s, %s", s.From, flaw)
	}
}

// textFlaw describes the first bad packet. Demanded is false if it only lacks redundancy, which RFC 4103 4 lets a sender do without.
func textFlaw(s *index.TextStream) (flaw string, demanded bool) {
	type packetID struct {
		ssrc     uint32
		sequence uint16
	}
	earlier := map[packetID]index.TextPacket{}
	for _, p := range s.Read {
		if p.Damage != "" {
			return fmt.Sprintf("packet %d %s", p.Sequence, p.Damage), true
		}
		primary := len(p.Blocks) - 1
		for age := 1; age <= max(primary, min(p.Generations, usualGenerations)); age++ {
			switch old, seen := earlier[packetID{p.SSRC, p.Sequence - uint16(age)}]; {
			case !seen:
			case age <= primary && p.Blocks[primary-age] != old.Primary():
				return fmt.Sprintf("packet %d must repeat the block of packet %d, and it has other text in its place", p.Sequence, old.Sequence), true
			case age > primary && old.Primary() != "" && flaw == "":
				flaw = fmt.Sprintf("packet %d should repeat the block of packet %d, since redundancy was agreed, and it does not", p.Sequence, old.Sequence)
			}
		}
		earlier[packetID{p.SSRC, p.Sequence}] = p
	}
	return flaw, false
}

// usualGenerations is the redundancy that RFC 4103 4 recommends.
const usualGenerations = 2

// beforeHangUp returns the packets that cannot have raced with the end of the call.
func beforeHangUp(s *index.TextStream) []index.TextPacket {
	if s.Bye == nil {
		return s.Read
	}
	before := slices.DeleteFunc(slices.Clone(s.Read), func(p index.TextPacket) bool { return p.Time.After(s.Bye.Time) })
	return before[:max(len(before)-usualGenerations, 0)]
}

func relaysText(j *judge, in *index.TextStream) {
	due := beforeHangUp(in)
	if RoleOf(in.To) != PCSCF || len(j.Dead) > 0 || !slices.ContainsFunc(due, func(p index.TextPacket) bool { return !p.Lost }) {
		return
	}
	var relayed []index.TextPacket
	var out *index.Message
	for _, s := range j.TextStreams {
		if s.From == in.To && s.To != in.From && s.Link.Call == in.Link.Call {
			for _, p := range s.Read {
				p.Lost = false // after it had left the relay
				out, relayed = s.Message, append(relayed, p)
			}
		}
	}
	went, _ := index.Recovered(due)
	came, _ := index.Recovered(relayed)
	switch report := j.against(in.To, in.Message, out, in.Offer); {
	case out == nil:
		report.omission("the P-CSCF relays the media, and no text from %s came out of it", in.From)
	case !hasInOrder(came, went):
		report.omission("the P-CSCF relays the media, and of the %d characters from %s not all reached %s", utf8.RuneCountInString(went), in.From, out.To)
	}
}

// hasInOrder reports whether text has all the characters of part, with or without others among them.
func hasInOrder(text, part string) bool {
	for _, r := range part {
		var found bool
		if _, text, found = strings.Cut(text, string(r)); !found {
			return false
		}
	}
	return true
}

// notesLostText is for a capture, which may itself have missed the packets.
func notesLostText(j *judge, s *index.TextStream) {
	switch _, missing := index.Recovered(s.Read); {
	case j.Complete:
	case len(s.Read) == 0:
		j.against(s.From, s.Message).unknown("the text from %s cannot be read: it is encrypted or cut, or no SDP gives its payload types", s.From)
	case missing > j.missingBefore(s):
		j.against(s.From, s.Message).unknown("the text from %s has a gap that its redundancy does not cover, so text is lost unless only the capture missed it (blocks missing: %d)", s.From, missing)
	}
}

// missingBefore counts the blocks that a relayed stream lacked when it reached the relay.
func (j *judge) missingBefore(s *index.TextStream) (missing int) {
	if source := j.sourceOf(s); source != nil {
		_, missing = index.Recovered(source.Read)
	}
	return missing
}

// showsText compares what reached a node of ours with what it showed its user.
func showsText(j *judge) {
	const lossMark = "\ufffd"
	arrived := map[flow.Node]int{}
	for _, s := range j.TextStreams {
		text, _ := index.Recovered(s.Read)
		arrived[s.To] += len(strings.ReplaceAll(text, lossMark, ""))
	}
	for _, s := range j.TextStreams {
		if !j.Complete || RoleOf(s.To) == PCSCF || !j.isOwn(s.To) || j.isDead(s.To) || len(s.Read) == 0 {
			continue
		}
		due, missing := index.Recovered(beforeHangUp(s))
		switch shown, report := j.Shown(s.To), j.against(s.To, s.Message); {
		case !hasInOrder(shown, due):
			report.breach("the packets that reached %s hold %d characters, and it did not show them all", s.To, utf8.RuneCountInString(due))
		case len(strings.ReplaceAll(shown, lossMark, "")) > arrived[s.To]:
			report.breach("%s showed more text than had reached it", s.To)
		case missing > 0 && !strings.Contains(shown, lossMark):
			report.departure("text was lost on its way to %s, which should mark the place, and it did not", s.To)
		}
	}
}
