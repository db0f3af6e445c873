// Package report renders report.html: one file that works offline, with a list
// of specs or calls, a ladder for each, and a matrix of the rules.
package report

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// FileName is the name of the page in an --out folder.
const FileName = "report.html"

// Tone gives a verdict its colour and its place: the lowest is listed first.
type Tone int

// The tones.
const (
	Bad Tone = iota
	Doubtful
	Good
	Neutral
)

func (t Tone) String() string { return [...]string{"bad", "doubtful", "good", "neutral"}[t] }

// Page is the content of a report. All its text may be hostile.
type Page struct {
	Title   string // what was done, such as "Run" or "Check of night.pcap"
	Verdict string // such as "2 failed, 40 passed"
	Tone    Tone
	Notices []string // warnings that stand above all else
	Heading string   // what the items are, such as "Specs" or "Calls"
	Facts   []Fact
	// Causes group the items that failed. If there are any, the page opens on them.
	Causes []Cause
	// Items keep their order within each tone.
	Items []Item
}

// Cause is one fault, which may have failed many items.
type Cause struct {
	Rule  rules.ID // may be empty
	Text  string
	Count string // such as "57 specs"
	Tags  []Badge
	// Items are the names of the items that it failed. The first one's ladder is shown.
	Items []string
	Rerun string
}

// Fact is a named value.
type Fact struct{ Name, Value string }

// Badge is a word in a colour. The page can be filtered by it.
type Badge struct {
	Text string
	Tone Tone
}

// Link leads to a file beside the page.
type Link struct{ Text, Path string }

// Item is a spec, or a call or registration from a capture.
type Item struct {
	Name   string
	Status Badge
	Tags   []Badge // such as "flaky"
	Labels []string
	Aside  string // a few characters at the end of the line, such as a duration
	// Message says what went wrong, in fixed-width text.
	Message  string
	Facts    []Fact
	Rerun    string
	Links    []Link
	Findings []rules.Finding
	Trace    flow.Trace
	// FromText says that the trace is from a log, which keeps no binary body, so that no MSD is decoded.
	FromText bool
	// Difference is the Seq of the entry at which the trace first departs from
	// the expected flow, or [AtEnd], or 0 for none.
	Difference int
	// Edits say, by Seq, how entries differ between two runs.
	Edits map[int]Edit
}

// AtEnd is the Difference of a trace that ended too soon.
const AtEnd = -1

// EditKind is the way in which an entry differs between two runs.
type EditKind string

// The kinds of edit.
const (
	Added    EditKind = "added"
	Lost     EditKind = "lost"
	Rerouted EditKind = "rerouted"
	Moved    EditKind = "moved"
	Changed  EditKind = "changed"
)

// Edit is a difference in one entry.
type Edit struct {
	Kind EditKind `json:"kind"`
	// Lines begin with "- " for what was and "+ " for what is.
	Lines []string `json:"lines,omitempty"`
}

// Judged returns the item for a trace that only the rules have judged. Its
// status is that of its worst finding.
func Judged(name string, t flow.Trace, findings []rules.Finding) Item {
	item := Item{Name: name, Status: Badge{"clean", Good}, Trace: t, Findings: findings}
	for _, severity := range severities {
		if slices.ContainsFunc(findings, func(f rules.Finding) bool { return f.Severity == severity }) {
			item.Status = badgeOf(severity)
			break
		}
	}
	return item
}

var severities = []rules.Severity{rules.Violation, rules.Warning, rules.Unknown}

func badgeOf(s rules.Severity) Badge {
	switch s {
	case rules.Violation:
		return Badge{string(s), Bad}
	case rules.Warning:
		return Badge{string(s), Doubtful}
	}
	return Badge{string(s), Neutral}
}
