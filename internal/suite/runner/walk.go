package runner

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/onsi/ginkgo/v2"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/testbed"
)

// suiteRanks surveys the built-in suite once, for all the walks of a process.
var suiteRanks = sync.OnceValues(func() (ranks, error) {
	return survey(context.Background(), nil, func(string) bool { return true })
})

// Walk takes one worker through the built-in suite. It runs each spec for as
// long as want holds, on the same nodes, and hands over each outcome before it asks again.
func Walk(ctx context.Context, s testbed.Settings, seed int64, want func(spec string) bool, take func(results.Outcome)) error {
	ranks, err := suiteRanks()
	if err != nil {
		return err
	}
	err = runWorker(ctx, order{Settings: s, Seed: seed, Ranks: ranks, Again: true}, grantIf(want), func(line output) error {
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
