package testbed

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/onsi/ginkgo/v2"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/text/display"
)

// Start starts a lab for the running Ginkgo spec, and judges its trace when
// the spec ends. The spec's labels name the rules that it needs.
func Start(ctx context.Context, options ...Option) *Bed {
	record := &evidence.Record{}
	ginkgo.AddReportEntry(evidence.Entry, record, ginkgo.ReportEntryVisibilityNever)
	if evidence.Surveying {
		record.SetUp = NewLab(options...).pcscfSetUp()
		ginkgo.Skip("surveyed")
	}
	var b *Bed
	b = newBed(options, func(err error) {
		if b.session != nil && !errors.Is(err, ErrBroken) && !isUnsupported(err) {
			err = fmt.Errorf("%w\n\n%s", err, b.session.Trace().Ladder())
		}
		endSpec(record, err)
	})
	ginkgo.DeferCleanup(func(ctx context.Context) {
		result, err := b.end(ctx, ginkgo.CurrentSpecReport().Failed() || record.Unsupported)
		record.Trace, record.Findings, record.Logs = result.Trace, result.Findings, result.Logs
		if ginkgo.CurrentSpecReport().Failed() {
			record.Breaches, _ = b.breaches(result)
			record.Breaches = append(record.Breaches, b.departures(result)...)
		}
		if err != nil || ginkgo.CurrentSpecReport().Failed() {
			explain(record)
		}
		if err != nil {
			endSpec(record, err)
		}
	}, ginkgo.Offset(1))
	b.begin(ctx, ginkgo.CurrentSpecReport().Labels(), func(c pool.Choice) {
		ginkgo.AddReportEntry("sosbed runtime", c.String())
	})
	return b
}

func isUnsupported(err error) bool {
	_, is := errors.AsType[*UnsupportedError](err)
	return is
}

func endSpec(record *evidence.Record, err error) {
	if u, is := errors.AsType[*UnsupportedError](err); is {
		record.Unsupported = true
		ginkgo.Skip(u.Error(), callerOutside())
	}
	if errors.Is(err, ErrBroken) {
		record.Broken = err
	}
	if cause, is := errors.AsType[*evidence.Cause](err); is && record.Cause == nil {
		record.Cause = cause
	}
	ginkgo.Fail(display.Block(err.Error()), callerOutside())
}

// callerOutside counts the frames from its caller up to the spec, so that a
// failure points at the spec's line.
func callerOutside() int {
	for skip := 0; ; skip++ {
		pc, _, _, ok := runtime.Caller(skip + 1)
		if !ok || !strings.Contains(runtime.FuncForPC(pc).Name(), "sosbed/testbed.") {
			return skip
		}
	}
}

// explain adds to Ginkgo's account of a failed spec what is needed to look into it.
func explain(r *evidence.Record) {
	for _, breach := range r.Breaches {
		ginkgo.GinkgoWriter.Println(display.Line(breach))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Logs)) {
		ginkgo.GinkgoWriter.Printf("--- log of %s\n%s", name, display.Block(r.Logs[name]))
	}
	focus := regexp.QuoteMeta(ginkgo.CurrentSpecReport().FullText()) + "$"
	ginkgo.GinkgoWriter.Printf("--- to run this spec alone, in its package's folder:\n%s\n", display.Command("go", "test", "-ginkgo.focus", focus))
}
