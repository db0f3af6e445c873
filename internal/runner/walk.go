package runner

import (
	"context"
	"errors"
	"io"

	"github.com/sosbed/sosbed/internal/proc"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/testbed"
)

// Walk takes one worker through the built-in suite. It runs each spec for which
// want holds at that moment, and hands over its outcome before it asks again.
func Walk(ctx context.Context, s testbed.Settings, seed int64, want func(spec string) bool, take func(results.Outcome)) error {
	worker, err := proc.Hire(ctx, proc.Worker)
	if err != nil {
		return err
	}
	_ = worker.Encode(order{Settings: s, Seed: seed})
	for err == nil {
		var w word
		switch err = worker.Decode(&w); {
		case errors.Is(err, io.EOF):
			return errors.Join(worker.Dismiss(), ctx.Err())
		case err != nil:
			err = worker.Failed(err)
		case w.Broken:
			err = errors.New(w.Outcome.Message)
		case w.Outcome != nil:
			take(*w.Outcome)
		default:
			_ = worker.Encode(grant{want(w.Claim)})
		}
	}
	return errors.Join(err, worker.Dismiss())
}
