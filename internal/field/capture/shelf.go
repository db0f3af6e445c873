package capture

import (
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/field/scratch"
)

// shelf holds the messages of long files that are read together. An [Overflow] can
// have them only after the last file, when their frames and their clocks are set.
type shelf struct {
	file   scratch.File
	buffer []byte
}

// shelved stands for a message on the shelf.
type shelved struct {
	place scratch.Place
	hash  uint64
	time  time.Time
	part  int
}

func (s *shelf) put(m *Message) shelved {
	var err error
	s.buffer, err = m.AppendBinary(s.buffer[:0])
	s.file.Fail(err)
	return shelved{place: s.file.Put(s.buffer), hash: textHash(m.Raw), time: m.Time}
}

// sightings yields the hash and the time of each message of a file, wherever it is held.
func (c *Capture) sightings(yield func(hash uint64, at time.Time) bool) {
	for _, s := range c.shelved {
		if !yield(s.hash, s.time) {
			return
		}
	}
	for _, m := range slices.Concat(c.Messages, c.Rx) {
		if !yield(textHash(m.Raw), m.Time) {
			return
		}
	}
}

// empty hands every message of the files to take, in order of time. With a text
// among the files, whose messages cannot be put away, the capture has them all instead.
func (s *shelf) empty(c *Capture, parts []part, take func(*Message)) error {
	defer s.file.Close()
	var all []shelved
	count := 0
	for i, p := range parts {
		count += c.Files[i].Messages
		for _, item := range p.shelved {
			item.part, item.time = i, item.time.Add(c.Files[i].Shift)
			all = append(all, item)
		}
		p.shelved = nil
	}
	if len(all) == 0 {
		return nil
	}
	held := append(c.Messages, c.Rx...) //nolint:gocritic // both are emptied next
	if c.Messages, c.Rx, c.handedOver = nil, nil, count; c.Format == Text {
		c.handedOver, take = 0, func(m *Message) { c.Messages = append(c.Messages, m) }
	}
	slices.SortStableFunc(all, func(a, b shelved) int { return a.time.Compare(b.time) })
	slices.SortStableFunc(held, func(a, b *Message) int { return a.Time.Compare(b.Time) })
	for _, item := range all {
		for ; len(held) > 0 && !held[0].Time.After(item.time); held = held[1:] {
			take(held[0])
			held[0] = nil
		}
		data, err := s.file.Get(item.place)
		if err != nil {
			return err
		}
		m, err := DecodeMessage(data)
		if err != nil {
			return err
		}
		c.Files[item.part].move(&m.Sighting)
		take(m)
	}
	for _, m := range held {
		take(m)
	}
	sortByFrame(c.Messages)
	c.separateRx()
	shareStamps(c.Messages)
	return nil
}
