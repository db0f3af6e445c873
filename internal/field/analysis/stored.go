package analysis

import (
	"bytes"
	"encoding/gob"
	"iter"
	"slices"
)

// stored is where an analysis that was made in batches has its messages and traces.
type stored struct {
	*Backlog
	batches []*batch
	known   *register
}

type storedTrace struct {
	place
	batch *batch
	first int // the seq with which the session begins
}

// WithTrace returns a session with its trace, which it reads back if it was let go.
func (a *Analysis) WithTrace(s Session) Session {
	if a.stored == nil {
		return s
	}
	if data, err := a.stored.get(s.stored.place); err == nil {
		a.stored.fail(gob.NewDecoder(bytes.NewReader(data)).Decode(&s.Trace))
	}
	for i, e := range s.Trace {
		s.Trace[i].Seq = int(s.stored.batch.seqs[e.Seq])
	}
	return s
}

// AllMessages yields Messages, or reads them back one by one if they were let go.
func (a *Analysis) AllMessages() iter.Seq[Message] {
	s := a.stored
	if s == nil {
		return slices.Values(a.Messages)
	}
	return func(yield func(Message) bool) {
		for _, r := range s.records {
			if r.seq == 0 {
				continue
			}
			m, err := s.load(r)
			if s.fail(err); err != nil || !yield(Message{m, s.known.parties[r.from].Name, s.known.parties[r.to].Name, int(s.batches[r.batch].seqs[r.seq])}) {
				return
			}
		}
	}
}

// Err reports a failure to read something back.
func (a *Analysis) Err() error {
	if a.stored == nil {
		return nil
	}
	return a.stored.err
}
