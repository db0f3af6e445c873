package analysis

import (
	"bytes"
	"encoding/gob"
	"iter"
	"slices"
	"sync"

	"github.com/sosbed/sosbed/internal/field/scratch"
	"github.com/sosbed/sosbed/testbed/flow"
)

// stored is where an analysis that was made in batches has its messages and traces.
type stored struct {
	*Backlog
	batches []*batch
	known   *partyTable
	reading sync.Mutex
}

type storedTrace struct {
	place scratch.Place
	batch *batch
	first int // the seq with which the session begins
}

// traceCodec describes the type once, so that traces can be decoded in any order.
type traceCodec struct {
	buffer  bytes.Buffer
	encoder *gob.Encoder
	decoder *gob.Decoder
}

func newTraceCodec() *traceCodec {
	c := &traceCodec{}
	c.encoder, c.decoder = gob.NewEncoder(&c.buffer), gob.NewDecoder(&c.buffer)
	// An error here comes again with the first real trace.
	_ = c.encoder.Encode(flow.Trace{{}})
	_ = c.decoder.Decode(new(flow.Trace))
	return c
}

// encode returns bytes that are valid until the next call.
func (c *traceCodec) encode(t flow.Trace) ([]byte, error) {
	c.buffer.Reset()
	err := c.encoder.Encode(t)
	return c.buffer.Bytes(), err
}

func (c *traceCodec) decode(data []byte) (t flow.Trace, err error) {
	c.buffer.Reset()
	c.buffer.Write(data)
	err = c.decoder.Decode(&t)
	return t, err
}

// WithTrace returns a session with its trace, which it builds or reads back if it was let go.
func (a *Analysis) WithTrace(s Session) Session {
	if s.group != nil {
		s.Trace = new(traceBuilder).build(s.group)
	}
	if a.stored == nil {
		return s
	}
	a.stored.reading.Lock()
	defer a.stored.reading.Unlock()
	if data, err := a.stored.file.Get(s.stored.place); err == nil {
		s.Trace, err = a.stored.traces.decode(data)
		a.stored.file.Fail(err)
	}
	for i, e := range s.Trace {
		s.Trace[i].Seq = int(s.stored.batch.seqs[e.Seq])
	}
	return s
}

// AllMessages yields Messages, or reads them back a few at a time if they were let go.
func (a *Analysis) AllMessages() iter.Seq[Message] {
	s := a.stored
	if a.list != nil {
		return slices.Values(a.list())
	}
	if s == nil {
		return slices.Values(a.Messages)
	}
	return func(yield func(Message) bool) {
		for some := range slices.Chunk(s.records, 1024) {
			some = slices.DeleteFunc(slices.Clone(some), func(r record) bool { return r.seq == 0 })
			messages, err := s.load(some)
			if s.file.Fail(err); err != nil {
				return
			}
			for i, r := range some {
				if !yield(Message{messages[i], s.known.parties[r.from].Name, s.known.parties[r.to].Name, int(s.batches[r.batch].seqs[r.seq])}) {
					return
				}
			}
		}
	}
}

// Err reports a failure to read something back.
func (a *Analysis) Err() error {
	if a.stored == nil {
		return nil
	}
	return a.stored.file.Err()
}
