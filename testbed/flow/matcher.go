package flow

import (
	"errors"
	"fmt"

	"github.com/onsi/gomega/types"
)

// Match succeeds if a [Trace] is the whole exchange that the lines state:
// nothing missing, nothing extra, and no effect before its cause. The
// arguments are joined, so a spec may share some lines.
func Match(notation ...string) types.GomegaMatcher {
	m := &matcher{}
	for _, part := range notation {
		m.notation += part + "\n"
	}
	return m
}

type matcher struct {
	notation string
	trace    Trace
	mismatch *Mismatch
}

func (m *matcher) Match(actual any) (bool, error) {
	var ok bool
	if m.trace, ok = actual.(Trace); !ok {
		return false, fmt.Errorf("flow.Match wants a flow.Trace and was given %T", actual)
	}
	f, err := Parse(m.trace.reworded(m.notation, true))
	if err != nil {
		return false, err
	}
	if err = f.Compare(m.trace); errors.As(err, &m.mismatch) {
		return false, nil
	}
	return err == nil, err
}

func (m *matcher) FailureMessage(any) string {
	return fmt.Sprintf("The flow differs; %v\n\n%s", m.mismatch, m.trace.Ladder(m.mismatch.Seq))
}

func (m *matcher) NegatedFailureMessage(any) string {
	return "The flow matches, and was expected not to.\n\n" + m.trace.Ladder()
}

// Select returns the entries, outside the background, that fit any hop of the
// flow, whatever their order.
func (f *Flow) Select(t Trace) Trace {
	var found Trace
	names := t.namer(t.lab().Nodes)
	for _, s := range t.read() {
		for _, h := range f.hops {
			if !s.Background && h.fits(s, names) {
				found = append(found, s.Entry)
				break
			}
		}
	}
	return found
}

// Find is [Flow.Select] for a line written in a spec, such as
// "pcscf -> ue : 380". It panics if the line cannot be read, or fails
// [Flow.Check] in the lab that made the trace.
func (t Trace) Find(line string) Trace {
	f, err := Parse(t.reworded(line, false))
	if err == nil {
		err = f.Check(t.lab())
	}
	if err != nil {
		panic(err)
	}
	return f.Select(t)
}
