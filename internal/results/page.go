package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/results/report"
	"github.com/sosbed/sosbed/testbed/flow"
)

var (
	statusTones = map[Status]report.Tone{
		Passed: report.Good, Failed: report.Bad, Error: report.Bad, Unsupported: report.Neutral, Skipped: report.Neutral,
	}
	changeTones = map[Change]report.Tone{
		NewFailure: report.Bad, StillFailing: report.Doubtful, NoLongerRun: report.Doubtful, Fixed: report.Good, New: report.Neutral,
	}
)

func (r *Run) page(traces map[string]flow.Trace) report.Page {
	p := report.Page{
		Title:   fmt.Sprintf("%s · runtime %s · P-CSCF %s · %.1f s", r.Started.UTC().Format(timeLayout), r.Runtime, r.PCSCF, r.Seconds),
		Verdict: r.tally(), Tone: r.tone(), Heading: "Specs", Facts: r.facts(),
	}
	if r.State != Complete {
		p.Notices = append(p.Notices, r.partialNotice())
	}
	if r.Error != "" {
		p.Notices = append(p.Notices, "The run ended with an error: "+r.Error)
	}
	p.Notices = append(p.Notices, r.registrationWarnings()...)
	if r.Shard.Count > 1 {
		p.Notices = append(p.Notices, fmt.Sprintf("This is shard %s of the run.", r.Shard))
	}
	if r.Baseline != nil {
		for _, name := range r.Baseline.Absent {
			p.Facts = append(p.Facts, report.Fact{Name: "Only in the baseline", Value: name})
		}
	}
	for _, c := range r.causesByUrgency() {
		p.Causes = append(p.Causes, r.causeOnPage(c))
	}
	for _, s := range r.Specs {
		p.Items = append(p.Items, s.item(traces[s.Name]))
	}
	// What is new comes first among the specs of a status.
	slices.SortStableFunc(p.Items, func(a, b report.Item) int { return cmp.Compare(urgency(a), urgency(b)) })
	return p
}

func (r *Run) causeOnPage(c Cause) report.Cause {
	cause := report.Cause{Rule: c.Rule, Text: c.Text, Items: c.Specs, Count: count(len(c.Specs), "spec"), Rerun: r.Example(c).Rerun}
	if c.Change != "" {
		cause.Tags = []report.Badge{{Text: map[Change]string{NewFailure: "new", StillFailing: "old"}[c.Change], Tone: changeTones[c.Change]}}
	}
	return cause
}

func (r *Run) tone() report.Tone {
	switch {
	case !r.Good():
		return report.Bad
	case r.Count(Passed) == 0:
		return report.Doubtful
	}
	return report.Good
}

func urgency(item report.Item) report.Tone {
	if len(item.Tags) == 0 {
		return report.Neutral + 1
	}
	return item.Tags[0].Tone
}

func (s *Spec) item(t flow.Trace) report.Item {
	item := report.Item{
		Name: s.Name, Status: report.Badge{Text: string(s.Status), Tone: statusTones[s.Status]}, Tags: s.tags(), Labels: s.Labels,
		Message: s.Problem(), Rerun: s.Rerun, Findings: s.Findings, Trace: t,
	}
	if seq, found := s.firstDifference(); found {
		item.Difference = cmp.Or(seq, report.AtEnd)
	}
	if s.Status == Passed || s.Status.Bad() {
		item.Aside = fmt.Sprintf("%.3f s", s.Seconds)
	}
	if s.Pcap != "" {
		item.Links = append(item.Links, report.Link{Text: "pcap", Path: s.Pcap})
	}
	for _, node := range slices.Sorted(maps.Keys(s.Logs)) {
		item.Links = append(item.Links, report.Link{Text: string(node) + ".log", Path: s.Logs[node]})
	}
	if s.SetupMS > 0 {
		item.Facts = append(item.Facts, report.Fact{Name: "Call set-up", Value: s.setupTime()})
	}
	if s.Flaky {
		item.Facts = append(item.Facts, report.Fact{Name: "Rounds", Value: s.flakiness()})
	}
	if s.Location != "" {
		item.Facts = append(item.Facts, report.Fact{Name: "Source", Value: s.Location})
	}
	return item
}

func (s *Spec) tags() (tags []report.Badge) {
	if change := s.change(); change != "" {
		tags = append(tags, report.Badge{Text: strings.ReplaceAll(string(change), "-", " "), Tone: changeTones[change]})
	}
	if s.Flaky {
		tags = append(tags, report.Badge{Text: "flaky", Tone: report.Doubtful})
	}
	if shift := s.setupShift(); shift > 0 {
		tags = append(tags, report.Badge{Text: "slower set-up", Tone: report.Doubtful})
	} else if shift < 0 {
		tags = append(tags, report.Badge{Text: "faster set-up", Tone: report.Good})
	}
	return tags
}
