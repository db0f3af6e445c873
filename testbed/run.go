package testbed

import (
	"cmp"
	"context"

	"github.com/sosbed/sosbed/internal/lab/pool"
)

// ErrBroken marks a failure of the testbed or of the machine, such as a node
// that died, as opposed to a verdict on what is under test.
var ErrBroken = pool.ErrBroken

type aborted struct{ err error }

// Run is [Start] for code outside Ginkgo: it starts a lab, calls drive, and
// judges the trace. The error is what would have failed a spec, or an
// [*UnsupportedError].
func Run(ctx context.Context, drive func(*Bed), options ...Option) (result Result, err error) {
	b := newBed(options, func(err error) { panic(aborted{err}) })
	returned := false
	defer func() {
		cause := recover()
		var verdict error
		result, verdict = b.end(ctx, !returned)
		a, ours := cause.(aborted)
		if cause != nil && !ours {
			panic(cause)
		}
		err = cmp.Or(b.withBreaches(a.err, result), verdict)
	}()
	b.begin(ctx, nil, func(pool.Choice) {})
	drive(b)
	returned = true
	return result, nil
}
