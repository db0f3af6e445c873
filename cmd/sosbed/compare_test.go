package main

import (
	"bytes"
	"os"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/dev/tracetest"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
)

// folders tests the commands that read the folders of runs, in a directory of its own.
type folders struct {
	*WithT
	calls uint64
}

func newFolders(t *testing.T) *folders {
	t.Chdir(t.TempDir())
	return &folders{WithT: NewWithT(t)}
}

func (f *folders) outcome(name string, status results.Status) results.Outcome {
	f.calls++
	return results.Outcome{Name: name, Status: status, Trace: tracetest.Call(f.calls)}
}

func (f *folders) record(dir string, h results.Header, outcomes ...results.Outcome) {
	for _, o := range outcomes {
		h.Planned = append(h.Planned, o.Name)
	}
	folder, err := results.Open(dir, h, nil)
	f.Expect(err).NotTo(HaveOccurred())
	for _, o := range outcomes {
		f.Expect(folder.Add(o)).To(Succeed())
	}
	f.Expect(folder.Finish(results.Complete)).NotTo(BeNil())
}

func (f *folders) sosbed(args string) (string, error) {
	var out bytes.Buffer
	root := newRoot()
	root.SetOut(&out)
	root.SetArgs(strings.Fields(args))
	err := root.Execute()
	return out.String(), err
}

func (f *folders) refuses(args, cause string) {
	f.THelper()
	f.Expect(f.sosbed(args)).Error().To(MatchError(ContainSubstring(cause)))
}

func TestDiffCommand(t *testing.T) {
	f := newFolders(t)
	each := func(names ...string) (outcomes []results.Outcome) {
		for _, name := range names {
			outcomes = append(outcomes, f.outcome(name, results.Passed))
		}
		return outcomes
	}
	f.record("old", results.Header{}, each("breaks", "alters", "warns", "stays", "goes")...)
	f.record("twin", results.Header{}, each("goes", "stays", "warns", "alters", "breaks")...)
	f.Expect(f.sosbed("diff old twin")).To(HaveSuffix("No differences (specs compared: 5)\n"))

	changed := each("breaks", "alters", "warns", "stays", "comes")
	changed[0].Status = results.Failed
	for _, o := range changed[:2] {
		e := &o.Trace[tracetest.Registered]
		e.Raw = bytes.Replace(e.Raw, []byte("Path:"), []byte("Server: new\r\nPath:"), 1)
	}
	changed[2].Findings = []rules.Finding{{Rule: "pcscf.urn", Severity: rules.Warning, Culprit: "pcscf"}}
	f.record("new", results.Header{}, changed...)
	out, err := f.sosbed("diff old new --out page")
	f.Expect(err).To(MatchError(errVerdict))
	f.Expect(out).To(And(
		ContainSubstring("breaks\n  changed verdict: passed -> failed\n"),
		ContainSubstring("alters\n  changed behaviour only: passed\n"),
		ContainSubstring("+ finding: warning of pcscf.urn at pcscf"),
		ContainSubstring("2  + Server: new"),
		HaveSuffix("1 changed verdict, 2 changed behaviour only, 1 only in the old run, 1 only in the new run, 1 the same\n"),
		Not(ContainSubstring("stays")),
	))
	f.Expect(os.ReadFile("page/report.html")).To(ContainSubstring("passed → failed"))

	f.record("partial", results.Header{Planned: []string{"never run"}})
	f.refuses("diff old partial", "partial holds a partial run")
	f.refuses("diff old nowhere", "nowhere holds no results.json")
	f.refuses("diff old", "takes two folders")
	f.refuses("diff old new --out new", "it holds the output of sosbed run")
}

func TestReportCommand(t *testing.T) {
	f := newFolders(t)
	part := func(i int) results.Header {
		return results.Header{Shard: results.Shard{Index: i, Count: 2}, Selection: results.Selection{Count: 2}}
	}
	f.record("one", part(1), f.outcome("a", results.Passed))
	f.record("two", part(2), f.outcome("b", results.Passed))
	f.Expect(f.sosbed("report one two --out night")).To(ContainSubstring("2 passed"))

	f.record("two", part(2), f.outcome("b", results.Failed))
	out, err := f.sosbed("report one two --out night --baseline night")
	f.Expect(err).To(MatchError(errVerdict))
	f.Expect(out).To(ContainSubstring("New failures (1):\n  b\n"))

	f.refuses("report one --out night", "missing shard 2/2")
	f.refuses("report one two", "--out")
	f.refuses("report one two --out night --baseline nowhere", "--baseline: nowhere holds no results.json")
	f.Expect(results.Load("night")).To(HaveField("Specs", HaveLen(2)))
}
