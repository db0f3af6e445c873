package capture

import (
	"bytes"
	"cmp"
	"hash/maphash"
	"slices"
	"time"
)

// twinWindow allows for a clock of whole seconds, and for the error in setting it.
const twinWindow = 1500 * time.Millisecond

// adoptTwins makes each message of a text the same as its twin in a file that says more about it, so that the two
// count as copies. A log may lack an address or give only whole seconds, and it has lost the exact bytes.
func adoptTwins(parts []part) {
	if !slices.ContainsFunc(parts, func(p part) bool { return p.Format == Text && len(p.Messages) > 0 }) {
		return
	}
	parts = slices.Clone(parts)
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(vagueness(a), vagueness(b)) })
	known := map[uint64][]*Message{}
	for _, p := range parts {
		keys, twins, passed := make([]uint64, len(p.Messages)), make([]*Message, len(p.Messages)), map[uint64]int{}
		for i, m := range p.Messages {
			keys[i] = textHash(m.Raw)
			// Repeats are paired in their order.
			for _, other := range known[keys[i]][passed[keys[i]]:] {
				gap := other.Time.Sub(m.Time)
				if m.Time.IsZero() {
					gap = 0
				}
				if gap >= twinWindow {
					break
				}
				if passed[keys[i]]++; gap > -twinWindow {
					twins[i] = other
					break
				}
			}
		}
		if p.Format == Text && len(twins) > 0 {
			adopt(p.Messages, twins)
		}
		for i, m := range p.Messages {
			if twins[i] == nil && !m.Bounced {
				known[keys[i]] = append(known[keys[i]], m)
			}
		}
	}
}

// vagueness ranks a file by what it leaves out.
func vagueness(p part) (rank int) {
	if p.Format != Text || len(p.Messages) == 0 {
		return 0
	}
	coarse := !slices.ContainsFunc(p.Messages, func(m *Message) bool { return m.Time.Nanosecond() != p.Messages[0].Time.Nanosecond() })
	for _, lacks := range []bool{p.Messages[0].Time.IsZero(), !p.Messages[0].Src.IsValid(), coarse, true} {
		if rank *= 2; lacks {
			rank++
		}
	}
	return rank
}

var rawSeed = maphash.MakeSeed()

// textHash hashes a message without its spacing and its Content-Length.
func textHash(raw []byte) uint64 {
	var h maphash.Hash
	h.SetSeed(rawSeed)
	for line := range bytes.Lines(raw) {
		if name, _, _ := bytes.Cut(line, []byte(":")); bytes.EqualFold(name, []byte("Content-Length")) || string(name) == "l" {
			continue
		}
		for word := range bytes.FieldsSeq(line) {
			_, _ = h.Write(word) // it never fails
		}
	}
	return h.Sum64()
}

// adopt keeps the order of the text: a message that has no twin stays between its neighbours that have.
func adopt(messages, twins []*Message) {
	if messages[0].Time.IsZero() && slices.Contains(twins, nil) {
		return // the others would need times that nothing shows
	}
	var floor time.Time
	for i, m := range messages {
		if twin := twins[i]; twin != nil {
			frame := m.Frame
			*m = *twin
			m.Frame, floor = frame, twin.Time
			_ = m.parse() // the twin was parsed from the same bytes
		} else if !m.Time.After(floor) && !floor.IsZero() {
			floor = floor.Add(time.Microsecond)
			m.Time = floor
		}
	}
	var ceiling time.Time
	for i, m := range slices.Backward(messages) {
		if twins[i] != nil {
			ceiling = m.Time
		} else if !m.Time.Before(ceiling) && !ceiling.IsZero() {
			ceiling = ceiling.Add(-time.Microsecond)
			m.Time = ceiling
		}
	}
}
