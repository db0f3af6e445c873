package runner

import (
	"context"
	"errors"
	"time"

	"github.com/onsi/ginkgo/v2"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/testbed"
)

// Walk takes one worker through the built-in suite. It runs each spec for as
// long as want holds, on the same nodes, and hands over each outcome before it asks again.
func Walk(ctx context.Context, s testbed.Settings, seed int64, want func(spec string) bool, take func(results.Outcome)) error {
	ranks, err := survey(ctx, nil, func(string) bool { return true })
	if err != nil {
		return err
	}
	claim := func(spec string) grant { return grant{Granted: want(spec)} }
	err = runWorker(ctx, order{Settings: s, Seed: seed, Ranks: ranks, Again: true}, claim, func(line output) error {
		if line.Broken {
			return errors.New(line.Outcome.Message)
		}
		take(*line.Outcome)
		return nil
	})
	return errors.Join(err, ctx.Err())
}

// reportAndGoAgain reports the spec that is beginning, once all its clean-up
// is done. It then fails it, because only so does Ginkgo run a spec again.
func reportAndGoAgain(send func(output)) {
	began := time.Now()
	ginkgo.DeferCleanup(func() {
		report := ginkgo.CurrentSpecReport()
		report.RunTime = time.Since(began)
		line := describe(report)
		line.Outcome.Trace, line.Outcome.Logs = nil, nil
		send(line)
		ginkgo.Fail("it is claimed again")
	})
}
