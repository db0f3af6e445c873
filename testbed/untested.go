package testbed

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/sosbed/sosbed/internal/results/evidence"
)

// Ginkgo skips an unsupported spec, and passes a suite of skipped ones. This
// node is part of every suite that imports the testbed.
var _ = ginkgo.ReportAfterSuite("sosbed tested something", func(report ginkgo.Report) {
	if err := checkTested(report.SpecReports); err != nil {
		ginkgo.Fail(err.Error())
	}
})

// checkTested reports a suite in which each spec that started a lab was unsupported.
func checkTested(specs types.SpecReports) error {
	var reasons []string
	for _, spec := range specs {
		if !slices.ContainsFunc(spec.ReportEntries, func(e types.ReportEntry) bool { return e.Name == evidence.Entry }) {
			continue
		}
		if spec.State != types.SpecStateSkipped {
			return nil
		}
		if reason, is := strings.CutPrefix(spec.Failure.Message, (&UnsupportedError{}).Error()); is {
			reasons = append(reasons, reason)
		}
	}
	if len(reasons) == 0 {
		return nil
	}
	slices.Sort(reasons)
	return fmt.Errorf("nothing was tested: every chosen spec is unsupported\n  %s", strings.Join(slices.Compact(reasons), "\n  "))
}
