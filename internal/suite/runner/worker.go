package runner

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"
	"github.com/onsi/gomega"
	"golang.org/x/sys/unix"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/suite/contact"
	"github.com/sosbed/sosbed/testbed"
)

// order is the first line that a worker reads. Each later one is a grant.
type order struct {
	Settings testbed.Settings `json:"settings"`
	Prepared pool.Prepared    `json:"prepared"`
	Files    []string         `json:"files"`
	Seed     int64            `json:"seed"`
	// Again makes it claim each spec again, for as long as that is granted, and shortens timeouts.
	Again bool `json:"again,omitempty"`
	// Survey makes it report each spec's set-up, and run none.
	Survey bool  `json:"survey,omitempty"`
	Ranks  ranks `json:"ranks,omitempty"`
	// Contact is set for the worker that makes the first contact.
	Contact *contact.Setup `json:"contact,omitempty"`
}

// grant answers a claim.
type grant struct {
	Granted bool `json:"granted"`
	// Unreachable are the nodes that the spec need not wait for.
	Unreachable []pool.Unreachable `json:"unreachable,omitempty"`
}

// grantIf answers the claims of a worker that has the specs to itself.
func grantIf(want func(spec string) bool) func(spec string) grant {
	return func(spec string) grant { return grant{Granted: want(spec)} }
}

// output is a line that a worker writes.
type output struct {
	// Claim asks whether this worker is to run a spec.
	Claim   string           `json:"claim,omitempty"`
	Outcome *results.Outcome `json:"outcome,omitempty"`
	// Broken says that the spec ended because the testbed did.
	Broken bool `json:"broken,omitempty"`
	// SetUp comes with each outcome of a survey.
	SetUp evidence.SetUp `json:"setUp,omitempty"`
	// Contact is the first line of the worker that has made the first contact.
	Contact *contact.Report `json:"contact,omitempty"`
}

// BecomeWorker does a worker's job and exits, if the process was started as one.
func BecomeWorker() {
	proc.BecomeServer(proc.Worker, func(orders io.Reader) error {
		stdout, err := takeStdout()
		if err != nil {
			return err
		}
		return work(orders, stdout)
	})
}

// takeStdout returns the standard output for the caller alone. Ginkgo's own
// report, which is written to that descriptor, then goes nowhere.
func takeStdout() (*os.File, error) {
	nowhere, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	defer nowhere.Close()
	taken, err := unix.FcntlInt(os.Stdout.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(taken), "runner"), unix.Dup2(int(nowhere.Fd()), unix.Stdout)
}

type noTest struct{}

func (noTest) Fail() {}

func work(in io.Reader, out io.Writer) error {
	decoder, encoder := json.NewDecoder(in), json.NewEncoder(out)
	var o order
	if err := decoder.Decode(&o); err != nil {
		return err
	}
	evidence.Surveying = o.Survey
	if len(o.Ranks) > 0 {
		o.Ranks.prioritise(len(o.Files) == 0)
	}
	wanted, _, err := declare(o.Files)
	if err != nil {
		return err
	}
	pool.Adopt(o.Prepared)
	if err := testbed.Configure(o.Settings); err != nil {
		return err
	}
	grants := make(chan grant)
	go func() {
		for g := (grant{}); decoder.Decode(&g) == nil; g = (grant{}) {
			grants <- g
		}
		// The runner has been interrupted or has died. Ginkgo takes this as it
		// does Ctrl-C: it cancels the running spec and skips the rest.
		close(grants)
		_ = syscall.Kill(os.Getpid(), syscall.SIGINT)
	}()

	if goOn, err := makeContact(o.Contact, encoder); !goOn {
		return errors.Join(err, testbed.Shutdown())
	}

	// A write fails only when the runner is gone, which the reader above sees.
	mine := false
	ginkgo.BeforeEach(func() {
		if report := ginkgo.CurrentSpecReport(); wanted(report) {
			_ = encoder.Encode(output{Claim: report.FullText()})
			g := <-grants
			mine = g.Granted
			pool.SetUnreachable(g.Unreachable)
		}
		if !mine {
			ginkgo.Skip("not this worker's")
		}
		if o.Again {
			reportAndGoAgain(func(line output) { mine, _ = false, encoder.Encode(line) })
		}
	})
	ginkgo.ReportAfterEach(func(report types.SpecReport) {
		if mine && !report.State.Is(types.SpecStateInterrupted) {
			_ = encoder.Encode(describe(report))
		}
		mine = false
	})

	gomega.RegisterFailHandler(ginkgo.Fail)
	suite, reporter := ginkgo.GinkgoConfiguration()
	suite.RandomSeed, suite.RandomizeAllSpecs, suite.Timeout, suite.GracePeriod = o.Seed, true, 24*time.Hour, 5*time.Second
	if o.Again {
		suite.FlakeAttempts = math.MaxInt32
		pool.Hurry()
	}
	ginkgo.RunSpecs(noTest{}, suiteName, suite, reporter)
	return testbed.Shutdown()
}

func describe(report types.SpecReport) output {
	record := &evidence.Record{}
	for _, entry := range report.ReportEntries {
		if r, ok := entry.GetRawValue().(*evidence.Record); ok {
			record = r
		}
	}
	o := &results.Outcome{
		Name: report.FullText(), Status: results.Failed, Seconds: report.RunTime.Seconds(),
		Message: report.Failure.Message, Cause: record.Cause, Trace: record.Trace, Findings: record.Findings, Logs: record.Logs,
	}
	switch {
	case record.Broken != nil:
		o.Status, o.Message = results.Error, record.Broken.Error()
	case report.State == types.SpecStatePassed:
		o.Status, o.Logs = results.Passed, nil
	case report.State == types.SpecStatePanicked:
		o.Status, o.Message = results.Error, "the spec panicked: "+report.Failure.ForwardedPanic+"\n"+report.Failure.Location.FullStackTrace
	case report.State == types.SpecStateSkipped && record.Unsupported:
		o.Status, o.Message = results.Unsupported, strings.TrimPrefix(o.Message, "unsupported: ")
		o.Trace, o.Findings = nil, nil // it was cut off at no particular point
	case report.State == types.SpecStateSkipped:
		o.Status = results.Skipped
	case len(record.Breaches) > 0:
		o.Message = strings.TrimSpace(o.Message) + "\n\n" + strings.Join(record.Breaches, "\n")
	}
	return output{Outcome: o, Broken: record.Broken != nil, SetUp: record.SetUp}
}
