package contact

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/display"
)

// Tracker follows the first contact's problems through a run. It is safe for concurrent use.
type Tracker struct {
	setup *Setup
	out   io.Writer
	begun sync.Once
	known chan struct{} // closed once the report is in

	mu          sync.Mutex
	assigned    bool
	problems    []Problem
	unreachable []pool.Unreachable
}

// NewTracker returns one that prints the report on out. With no setup it does nothing.
func NewTracker(setup *Setup, out io.Writer) *Tracker {
	t := &Tracker{setup: setup, out: out, known: make(chan struct{})}
	if setup == nil {
		t.Begin(Report{})
	}
	return t
}

// Assign returns the setup to its first caller, whose worker is to make the
// first contact. That caller must call [Tracker.Begin], even if the worker dies.
func (t *Tracker) Assign() *Setup {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.assigned {
		return nil
	}
	t.assigned = true
	return t.setup
}

// Begin takes the report and prints it. Only the first call counts.
func (t *Tracker) Begin(r Report) {
	t.begun.Do(func() {
		palette := display.PaletteFor(t.out)
		for i, p := range r.Problems {
			if !slices.ContainsFunc(r.Problems[:i], func(earlier Problem) bool { return earlier.Cause == p.Cause }) {
				fmt.Fprintf(t.out, "%s %s\n\n", palette.Bad("first contact:"), p.Cause.Text)
			}
		}
		for _, note := range r.Notes {
			fmt.Fprintf(t.out, "%s %s\n\n", palette.Doubtful("first contact:"), note)
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		t.problems = r.Problems
		for _, p := range r.Problems {
			// No built-in spec passes with its REGISTER lost. A scenario may, or may register at another domain.
			if p.Registration && p.Symptom == undelivered && p.Silent && p.Way.Transport == t.setup.Transports[0] && !t.setup.Scenarios {
				t.unreachable = append(t.unreachable, pool.Unreachable{Node: pool.SCSCF, Way: p.Way, Text: p.Cause.Text})
			}
		}
		close(t.known)
	})
}

// Unreachable returns the nodes that a spec need not wait for. If the run could
// still pass, a node is listed only once a spec has waited for it in full and failed.
func (t *Tracker) Unreachable() []pool.Unreachable {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.unreachable)
}

// Attribute waits for the report. It then gives an outcome the cause of the
// problem that it has met, and reports whether it has met one.
func (t *Tracker) Attribute(o *results.Outcome) bool {
	<-t.known
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.problems) == 0 || o.Status != results.Passed && o.Status != results.Failed {
		return false
	}
	requests := requestsOf(o.Trace)
	at := t.firstTimeFault(o, requests)
	if at < 0 && o.Status == results.Failed {
		at = t.met(o, requests)
	}
	if at < 0 {
		return false
	}
	cause := t.problems[at].Cause
	if t.problems[at].Symptom == firstTimeOnly {
		t.problems = slices.Delete(t.problems, at, at+1)
	}
	if o.Status, o.Cause = results.Failed, &cause; !strings.HasPrefix(o.Message, cause.Text) {
		o.Message = strings.TrimSpace(cause.Text + "\n\n" + o.Message)
	}
	return true
}

// firstTimeFault finds a fault that this spec would have met, had the first contact not come before it.
func (t *Tracker) firstTimeFault(o *results.Outcome, requests []request) int {
	return slices.IndexFunc(t.problems, func(p Problem) bool {
		return p.Symptom == firstTimeOnly && o.Status == results.Passed && slices.ContainsFunc(requests, func(r request) bool {
			_, emergency := r.target(t.setup.Policy)
			return r.Transport == p.Transport && (p.Registration && r.isRegister() || !p.Registration && emergency)
		})
	})
}

// met finds the problem that a failed spec met first.
func (t *Tracker) met(o *results.Outcome, requests []request) int {
	for _, r := range requests {
		for at, p := range t.problems {
			if p.isMetBy(r, t.setup.Policy) && !hasOwnCause(o.Findings, r) {
				t.confirm(p, r, o)
				return at
			}
		}
	}
	return slices.IndexFunc(t.problems, func(p Problem) bool {
		return strings.HasPrefix(o.Message, p.Cause.Text) || p.Symptom == unknownHost && strings.Contains(o.Message, p.Remedy)
	})
}

// hasOwnCause reports a broken rule that the problem does not explain: one from
// before the request, or one about what a 380 holds when the 380 itself was due.
func hasOwnCause(findings []rules.Finding, r request) bool {
	violations := violationsOf(findings)
	if r.status() == 380 && len(violations) > 0 && !slices.ContainsFunc(violations, func(f rules.Finding) bool { return !strings.HasPrefix(string(f.Rule), "pcscf.380-") }) {
		return true
	}
	return slices.ContainsFunc(violations, func(f rules.Finding) bool { return len(f.Seqs) > 0 && slices.Max(f.Seqs) < r.Seq })
}

// confirm lists a node as unreachable, if the spec too was left waiting for it.
func (t *Tracker) confirm(p Problem, r request, o *results.Outcome) {
	if !p.Silent || !r.waited() || o.Seconds < timeout.Seconds() {
		return
	}
	u := pool.Unreachable{Node: pool.ECSCF1, Way: pool.WayOf(r.Entry, r.sip), Text: p.Cause.Text}
	if r.isRegister() {
		u.Node = pool.SCSCF
	} else if p.Symptom == oneECSCF {
		u.Node = pool.ECSCF2
	}
	if !slices.Contains(t.unreachable, u) {
		t.unreachable = append(t.unreachable, u)
	}
}
