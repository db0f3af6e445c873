package analysis

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// batch is a part of a backlog that is judged by itself, and then let go.
type batch struct {
	number  int32
	records []int32
	streams []*capture.Stream

	*partyTable
	sessions []Session
	// moments has the entries in the order of their seq, until seqs has their seq in the whole capture.
	moments []moment
	seqs    []int32
	// oneWay are the directions that it lacks, on links that it shows.
	oneWay []rules.Direction
}

type moment struct {
	time       int64
	frame      int
	batch, seq int32
}

// analyse judges batch after batch. If the batches do not agree on who is who,
// or a pin does not fit one of them, it judges all the messages together.
func (b *Backlog) analyse(c *capture.Capture, o Options) (*Analysis, error) {
	if b.holding {
		return analysePart(c.With(b.held, c.Streams), o, nil)
	}
	slices.SortStableFunc(b.records, func(x, y record) int { return cmp.Compare(x.frame, y.frame) })
	if batches := b.split(c.Streams); len(batches) > 1 {
		if known, err := b.judgeBatches(c, o, batches); err == nil {
			return b.gather(c, batches, known, o.Filter)
		}
	}
	messages, err := b.load(b.records)
	if err != nil {
		return nil, err
	}
	return analysePart(c.With(messages, c.Streams), o, nil)
}

func (b *Backlog) judgeBatches(c *capture.Capture, o Options, batches []*batch) (*partyTable, error) {
	known := newPartyTable()
	for _, part := range batches {
		part.partyTable = known
		if err := b.judgeBatch(c, o, part); err != nil {
			return nil, err
		}
	}
	// A later batch may have shown that a node's silence was no gap in the capture.
	for _, part := range batches {
		if slices.ContainsFunc(part.oneWay, func(d rules.Direction) bool { return known.watched[d] }) {
			if err := b.judgeBatch(c, o, part); err != nil {
				return nil, err
			}
		}
	}
	return known, nil
}

func (b *Backlog) judgeBatch(c *capture.Capture, o Options, part *batch) error {
	records := make([]record, len(part.records))
	for i, index := range part.records {
		records[i] = b.records[index]
	}
	messages, err := b.load(records)
	if err != nil {
		return err
	}
	recordOf := make(map[*capture.Message]*record, len(messages))
	for i, m := range messages {
		recordOf[m] = &b.records[part.records[i]]
	}
	a, err := analysePart(c.With(messages, part.streams), o, part)
	if errors.Is(err, errNoMatch) {
		return nil
	} else if err != nil {
		return err
	}
	for _, m := range a.Messages {
		r := recordOf[m.Message]
		r.from, r.to, r.batch, r.seq = part.byName[m.From], part.byName[m.To], part.number, int32(m.Seq)
	}
	for i := range a.Sessions {
		s := &a.Sessions[i]
		trace, err := b.traces.encode(s.Trace)
		b.file.Fail(err)
		first := slices.IndexFunc(s.Trace, func(e flow.Entry) bool { return !e.Background && e.Kind == flow.SIP })
		s.stored, s.Trace = storedTrace{b.file.Put(trace), part, s.Trace[first].Seq}, nil
		// As parts of a message's text, these would keep all of it in memory.
		s.Subscriber, s.Target = strings.Clone(s.Subscriber), strings.Clone(s.Target)
		for k, id := range s.CallIDs {
			s.CallIDs[k] = strings.Clone(id)
		}
	}
	part.sessions = a.Sessions
	return b.file.Err()
}

// noteOrder records when each entry was, by which the batches are numbered as one.
func (part *batch) noteOrder(messages []*message, others []*flow.Entry) {
	part.moments = make([]moment, len(messages)+len(others))
	for _, m := range messages {
		at := moment{m.copies[0].Time.UnixNano(), m.copies[0].Frame, part.number, int32(m.seq)}
		part.moments[m.seq-1] = at
		part.appears(m.from.Name, at)
		at.seq++ // the sender is listed first
		part.appears(m.to.Name, at)
	}
	for _, e := range others {
		part.moments[e.Seq-1] = moment{e.Time.UnixNano(), e.Frames[0], part.number, int32(e.Seq)}
	}
}

func (x moment) compare(y moment) int {
	return cmp.Or(cmp.Compare(x.time, y.time), cmp.Compare(x.frame, y.frame), cmp.Compare(x.seq, y.seq))
}

// shareWatched returns the directions that this batch or an earlier one shows.
func (part *batch) shareWatched(own map[rules.Direction]bool) map[rules.Direction]bool {
	maps.Copy(part.watched, own)
	part.oneWay = nil
	for d := range own {
		if back := (rules.Direction{From: d.To, To: d.From}); !part.watched[back] {
			part.oneWay = append(part.oneWay, back)
		}
	}
	return part.watched
}

// gather numbers the entries through all the batches, and puts sessions and parties in order.
func (b *Backlog) gather(c *capture.Capture, batches []*batch, known *partyTable, f Filter) (*Analysis, error) {
	var moments []moment
	for _, part := range batches {
		moments, part.seqs = append(moments, part.moments...), make([]int32, len(part.moments)+1)
		part.moments = nil
	}
	slices.SortFunc(moments, moment.compare)
	for i, at := range moments {
		batches[at.batch].seqs[at.seq] = int32(i + 1)
	}
	a := &Analysis{Parties: known.inOrder(), Text: c.Format == capture.Text, stored: &stored{Backlog: b, batches: batches, known: known}}
	for _, part := range batches {
		for _, s := range part.sessions {
			s.stored.first = int(part.seqs[s.stored.first])
			for i, finding := range s.Findings {
				s.Findings[i].Seqs = slices.Clone(finding.Seqs)
				for k, seq := range finding.Seqs {
					s.Findings[i].Seqs[k] = int(part.seqs[seq])
				}
			}
			a.Sessions = append(a.Sessions, s)
		}
		part.sessions = nil
	}
	if len(a.Sessions) == 0 && f != (Filter{}) {
		return nil, errNoMatch
	}
	slices.SortFunc(a.Sessions, func(x, y Session) int { return cmp.Compare(x.stored.first, y.stored.first) })
	return a, nil
}
