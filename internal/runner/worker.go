package runner

import (
	"encoding/json"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"
	"github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/evidence"
	"github.com/sosbed/sosbed/internal/proc"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/testbed"
)

// order is the first line that a worker reads. Each later one is a grant.
type order struct {
	Settings testbed.Settings `json:"settings"`
	Files    []string         `json:"files"`
	Seed     int64            `json:"seed"`
}

// grant answers a claim.
type grant struct {
	Granted bool `json:"granted"`
}

// word is a line that a worker writes.
type word struct {
	// Claim asks whether this worker is to run a spec.
	Claim   string           `json:"claim,omitempty"`
	Outcome *results.Outcome `json:"outcome,omitempty"`
	// Broken says that the spec ended because the testbed did.
	Broken bool `json:"broken,omitempty"`
}

// BecomeWorker does a worker's job and exits, if the process was started as one.
func BecomeWorker() {
	proc.Become(proc.Worker, func([]string) error {
		words := os.Stdout
		// Ginkgo's own report goes to standard output, and nobody is to read it.
		var err error
		if os.Stdout, err = os.OpenFile(os.DevNull, os.O_WRONLY, 0); err != nil {
			return err
		}
		signal.Ignore(syscall.SIGPIPE) // a worker outlives a dead runner to clean up
		return work(os.Stdin, words)
	})
}

type noTest struct{}

func (noTest) Fail() {}

func work(in io.Reader, out io.Writer) error {
	decoder, encoder := json.NewDecoder(in), json.NewEncoder(out)
	var o order
	if err := decoder.Decode(&o); err != nil {
		return err
	}
	if _, err := declare(o.Files); err != nil {
		return err
	}
	if err := testbed.Configure(o.Settings); err != nil {
		return err
	}
	grants := make(chan bool)
	go func() {
		for g := (grant{}); decoder.Decode(&g) == nil; {
			grants <- g.Granted
		}
		// The runner has been interrupted or has died. Ginkgo takes this as it
		// does Ctrl-C: it cancels the running spec and skips the rest.
		close(grants)
		_ = syscall.Kill(os.Getpid(), syscall.SIGINT)
	}()

	// A write fails only when the runner is gone, which the reader above sees.
	mine := false
	ginkgo.BeforeEach(func() {
		_ = encoder.Encode(word{Claim: ginkgo.CurrentSpecReport().FullText()})
		if mine = <-grants; !mine {
			ginkgo.Skip("not this worker's")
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
	ginkgo.RunSpecs(noTest{}, suiteName, suite, reporter)
	return testbed.Shutdown()
}

func describe(report types.SpecReport) word {
	record := &evidence.Record{}
	for _, entry := range report.ReportEntries {
		if r, ok := entry.GetRawValue().(*evidence.Record); ok {
			record = r
		}
	}
	o := &results.Outcome{
		Name: report.FullText(), Status: results.Failed, Seconds: report.RunTime.Seconds(),
		Message: report.Failure.Message, Trace: record.Trace, Findings: record.Findings, Logs: record.Logs,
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
	case report.State == types.SpecStateSkipped:
		o.Status = results.Skipped
	}
	return word{Outcome: o, Broken: record.Broken != nil}
}
