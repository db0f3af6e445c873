package runner

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/onsi/ginkgo/v2"

	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/testbed"
)

// Walk takes one worker through the built-in suite. It runs each spec for as
// long as want holds, on the same nodes, and hands over each outcome before it asks again.
func Walk(ctx context.Context, s testbed.Settings, seed int64, want func(spec string) bool, take func(results.Outcome)) error {
	worker, err := proc.StartWorker(ctx, proc.Worker)
	if err != nil {
		return err
	}
	_ = worker.Encode(order{Settings: s, Seed: seed, Again: true})
	for err == nil {
		var w word
		switch err = worker.Decode(&w); {
		case errors.Is(err, io.EOF):
			return errors.Join(worker.Stop(), ctx.Err())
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
	return errors.Join(err, worker.Stop())
}

// reportAndGoAgain reports the spec that is beginning, once all its clean-up
// is done. It then fails it, because only so does Ginkgo run a spec again.
func reportAndGoAgain(send func(word)) {
	began := time.Now()
	ginkgo.DeferCleanup(func() {
		report := ginkgo.CurrentSpecReport()
		report.RunTime = time.Since(began)
		w := describe(report)
		w.Outcome.Trace, w.Outcome.Logs = nil, nil
		send(w)
		ginkgo.Fail("it is claimed again")
	})
}
