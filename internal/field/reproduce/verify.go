package reproduce

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
)

// ErrIncomplete says that a scenario may pass on the P-CSCF that was captured, or fail on a sound one.
var ErrIncomplete = errors.New("the scenario is incomplete; the comments at its top say what it could not replay")

// Verify runs the scenario, as its file will read, on the P-CSCF that the testbed
// is configured with, which must be sound. The run has to pass, unless it expects
// what was captured, and the P-CSCF has to receive the trigger of each finding.
// What falls short is added to the notes and returned as [ErrIncomplete].
func (r *Result) Verify(ctx context.Context) error {
	raw, err := r.Scenario.Marshal()
	if err != nil {
		return err
	}
	s, err := scenario.Parse("scenario", raw)
	if err != nil {
		return err
	}
	run, verdict := s.Run(ctx)
	var unsupported *testbed.UnsupportedError
	if ctx.Err() != nil || errors.As(verdict, &unsupported) || verdict != nil && len(run.Trace) == 0 {
		r.note("Not checked: the lab did not run it.")
		return fmt.Errorf("the scenario could not be checked: %w", errors.Join(ctx.Err(), verdict))
	}
	shortfalls := missing(r.triggers, run.Trace)
	if len(shortfalls) > 0 {
		r.note("Not replayed, so the scenario may pass on the faulty P-CSCF:")
	}
	for _, text := range shortfalls {
		r.note("- " + text)
	}
	fails := verdict != nil && !r.asCaptured
	if fails {
		r.note("It fails on sosbed's own P-CSCF, so its failure proves nothing yet:")
		r.note("- " + gist(verdict))
	}
	if fails || len(shortfalls) > 0 {
		return ErrIncomplete
	}
	if checked := r.checked(); checked != "" {
		r.note("Checked: " + checked + ".")
	}
	return nil
}

func (r *Result) checked() string {
	switch {
	case r.asCaptured && len(r.triggers) == 0:
		return ""
	case r.asCaptured:
		return "its run on sosbed's own P-CSCF holds the trigger of each finding"
	case len(r.triggers) == 0:
		return "it passes on sosbed's own P-CSCF"
	}
	return "it passes on sosbed's own P-CSCF, and that run holds the trigger of each finding"
}

func (r *Result) note(text string) { r.Scenario.Notes = append(r.Scenario.Notes, text) }

// gist is the first lines of a failure, without its ladder, as one line.
func gist(failure error) string {
	head, _, _ := strings.Cut(strings.TrimSpace(failure.Error()), "\n\n")
	lines := strings.Split(head, "\n")
	const most = 3
	return strings.Join(strings.Fields(strings.Join(lines[:min(len(lines), most)], "; ")), " ")
}
