package explore

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/suite/scenario"
)

// topic is what a scenario file is kept for: the id of a broken rule, or one of these.
type topic string

const (
	unfinished topic = "unfinished"    // a step could not be taken, or the flow did not end
	setUp      topic = "first-contact" // a problem that the first contact found, and that names no rule
	broken     topic = "error"         // one of our nodes died
)

func (t topic) isRule() bool { return t != unfinished && t != setUp && t != broken }

func (o outcome) topics() (all []topic) {
	if o.setUp {
		return []topic{cmp.Or(topic(o.Cause.Rule), setUp)}
	}
	for _, f := range o.Findings {
		if !slices.Contains(all, topic(f.Rule)) {
			all = append(all, topic(f.Rule))
		}
	}
	// A broken rule explains why the scenario did not finish.
	if o.Unfinished && len(all) == 0 {
		return []topic{unfinished}
	}
	return all
}

// cause is why a scenario is unfinished, without the logs and the details that vary.
func (o outcome) cause() string { return o.Message[:strings.IndexAny(o.Message+"\n", ";\n")] }

const (
	// shrinkTime bounds the work on one finding.
	shrinkTime = time.Minute
	// grace is how much longer than the original a simpler scenario may take.
	// One that has lost its hang-up would ring until the testbed gives up.
	grace = 3 * time.Second
	// replays is how often the result is run again, to see whether it depends on timing.
	replays = 3
)

// finding is a scenario that fails, with what came of it.
type finding struct {
	topic    topic
	scenario scenario.Scenario
	outcome  outcome
	// replayed counts the replays of the shrunk scenario, and recurred those that failed alike.
	replayed, recurred int
}

// isRepeatedBy wants the same failure, and no new one that would hide it in a replay.
func (f *finding) isRepeatedBy(o outcome) bool {
	if o.Status != results.Failed || o.Unfinished && (!f.outcome.Unfinished || o.cause() != f.outcome.cause()) {
		return false
	}
	return slices.Contains(o.topics(), f.topic)
}

func (f *finding) shrink(w worker) (err error) {
	deadline := time.Now().Add(shrinkTime)
	fails := func(s scenario.Scenario) bool {
		if err != nil || time.Now().After(deadline) {
			return false
		}
		var o outcome
		if o, err = w.run(s, grace+time.Duration(f.outcome.Seconds*float64(time.Second))); err != nil || !f.isRepeatedBy(o) {
			return false
		}
		f.outcome = o
		return true
	}
	// A simpler scenario must fail twice, or a race could shrink into one that seldom fails.
	f.scenario = shrink(f.scenario, func(s scenario.Scenario) bool {
		before := f.outcome
		for range 2 {
			if !fails(s) {
				f.outcome = before
				return false
			}
		}
		return true
	})
	for f.replayed < replays && time.Now().Before(deadline) {
		again := fails(f.scenario)
		if err != nil {
			break
		}
		if f.replayed++; again {
			f.recurred++
		}
	}
	return err
}

// breaches are the monitors' findings on the topic.
func (f *finding) breaches() []rules.Finding {
	return slices.DeleteFunc(slices.Clone(f.outcome.Findings), func(b rules.Finding) bool { return topic(b.Rule) != f.topic })
}

func (f *finding) problem() string {
	if f.outcome.setUp {
		return f.outcome.Cause.Text
	}
	if !f.topic.isRule() {
		return f.outcome.Message
	}
	b := f.breaches()[0]
	return fmt.Sprintf("%s broke %s (%s): %s", b.Culprit, b.Rule, b.Clause, b.Text)
}

// file is the scenario as it is kept. It declares no finding, so that it fails
// until the fault is mended and is a regression test from then on.
func (f *finding) file() scenario.Scenario {
	s := f.scenario
	s.Name = "Explored: " + string(f.topic)
	if f.topic.isRule() {
		s.Rules = []rules.ID{rules.ID(f.topic)}
	}
	s.Notes = []string{f.scenario.Name + " led sosbed explore to this."}
	switch {
	case f.replayed == 0:
		s.Notes = append(s.Notes, "It was not shrunk to the end, nor replayed.")
	case f.recurred < f.replayed:
		s.Notes = append(s.Notes, fmt.Sprintf("It hangs on timing: it failed again in %d of %d replays. Run it with --repeat.", f.recurred, f.replayed))
	}
	return s
}
