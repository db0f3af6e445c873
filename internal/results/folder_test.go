package results_test

import (
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/dev/tracetest"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

func outcome(name string, status results.Status) results.Outcome {
	o := results.Outcome{Name: name, Labels: []string{"pcscf.failover"}, Status: status, Seconds: 0.25, Location: "specs/a.go:7", Rerun: "sosbed run --focus a"}
	if status != results.Unsupported && status != results.Skipped {
		o.Trace, o.Logs = tracetest.Call(1), map[flow.Node]string{"pcscf": "a log line\n"}
	}
	if status != results.Passed {
		o.Message = "first difference at #7: wrong message"
	}
	return o
}

// record runs the outcomes into dir.
func record(g Gomega, dir string, h results.Header, baseline *results.Run, outcomes ...results.Outcome) *results.Run {
	for _, o := range outcomes {
		if !slices.Contains(h.Planned, o.Name) {
			h.Planned = append(h.Planned, o.Name)
		}
	}
	f, err := results.Open(dir, h, baseline)
	g.Expect(err).NotTo(HaveOccurred())
	for _, o := range outcomes {
		g.Expect(f.Add(o)).To(Succeed())
	}
	run, err := f.Finish(results.Complete)
	g.Expect(err).NotTo(HaveOccurred())
	return run
}

func read(g Gomega, path ...string) string {
	data, err := os.ReadFile(filepath.Join(path...))
	g.Expect(err).NotTo(HaveOccurred())
	return string(data)
}

func load(g Gomega, dir string) *results.Run {
	run, err := results.Load(dir)
	g.Expect(err).NotTo(HaveOccurred())
	return run
}

type junit struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Skipped  int `xml:"skipped,attr"`
}

func junitOf(g Gomega, dir string) (j junit) {
	g.Expect(xml.Unmarshal([]byte(read(g, dir, "junit.xml")), &j)).To(Succeed())
	return j
}

func TestOutcomeSurvivesJSON(t *testing.T) {
	g, sent := NewWithT(t), outcome("a", results.Failed)
	sent.Findings = []rules.Finding{{Rule: "pcscf.urn", Severity: rules.Violation, Seqs: []int{6}}}
	data, err := json.Marshal(sent)
	g.Expect(err).NotTo(HaveOccurred())
	var got results.Outcome
	g.Expect(json.Unmarshal(data, &got)).To(Succeed())
	g.Expect(got).To(Equal(sent))
}

func TestFolderOfARun(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	run := record(g, dir, results.Header{Runtime: "local", Seed: 7}, nil,
		outcome("a", results.Passed), outcome("b", results.Failed), outcome("c", results.Error), outcome("d", results.Unsupported), outcome("e", results.Skipped))
	g.Expect(run.Good()).To(BeFalse())
	g.Expect(run.Summary(display.Palette{})).To(ContainSubstring("1 passed, 1 failed, 1 error, 1 unsupported, 1 skipped"))
	g.Expect(junitOf(g, dir)).To(Equal(junit{Tests: 5, Failures: 1, Errors: 1, Skipped: 2}))

	run = load(g, dir)
	passed, failed := run.Specs[0], run.Specs[1]
	g.Expect(passed.SetupMS).To(Equal(float64(tracetest.AnswerRelayed - tracetest.Dial)))
	g.Expect(run.ReadTrace(passed)).To(Equal(tracetest.Call(1)))
	g.Expect(read(g, dir, passed.Pcap)).To(ContainSubstring("INVITE tel:110"))
	g.Expect(passed.Logs).To(BeEmpty())
	g.Expect(read(g, dir, failed.Ladder)).To(And(ContainSubstring("480 Temporarily Unavailable   <== here"), ContainSubstring("sosbed run --focus a")))
	g.Expect(read(g, dir, failed.Logs["pcscf"])).To(Equal("a log line\n"))
	g.Expect(read(g, dir, "report.html")).To(ContainSubstring(`href="` + failed.Pcap))

	record(g, dir, results.Header{}, nil, outcome("a", results.Passed))
	g.Expect(filepath.Dir(filepath.Join(dir, failed.Pcap))).NotTo(BeADirectory())
}

func TestHostileTextStaysText(t *testing.T) {
	g, dir := NewWithT(t), filepath.Join(t.TempDir(), "a", "out")
	const hostile = "../../\x00\x1b[2J\xff\uFFFE]]><script>"
	o := outcome(hostile+strings.Repeat("long", 200), results.Failed)
	o.Message, o.Labels, o.Logs = hostile, []string{hostile}, map[flow.Node]string{hostile: "log"}
	run := record(g, dir, results.Header{PCSCF: hostile, Runtime: hostile}, nil, o)
	g.Expect(junitOf(g, dir).Failures).To(Equal(1))
	g.Expect(run.Summary(display.Palette{})).NotTo(ContainSubstring("\x1b"))
	g.Expect(run.Specs[0].Logs[hostile]).To(MatchRegexp(`^specs/[a-z0-9-]+/[a-z0-9-]+\.log$`))
	g.Expect(read(g, dir, "report.html")).NotTo(ContainSubstring("]]><script>"))
}

func TestFolderIsValidAndPartialAtAnyMoment(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, dir := NewWithT(t), t.TempDir()
		f, err := results.Open(dir, results.Header{Planned: []string{"a", "b"}}, nil)
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(load(g, dir)).To(HaveField("Partial", true))

		g.Expect(f.Add(outcome("a", results.Passed))).To(Succeed())
		time.Sleep(time.Second) // of the bubble's clock
		run := load(g, dir)
		g.Expect(run.State).To(Equal(results.Running))
		g.Expect(run.Specs).To(HaveExactElements(HaveField("Status", results.Passed), HaveField("Status", results.Skipped)))
		g.Expect(junitOf(g, dir).Errors).To(Equal(1))

		run, err = f.Finish(results.Complete) // the caller is wrong: b never ran
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(run.Good()).To(BeFalse())
		g.Expect(load(g, dir).State).To(Equal(results.Interrupted))
		g.Expect(read(g, dir, "report.html")).To(ContainSubstring("Partial results: the run ended early, with 1 of 2 specs unfinished."))
		g.Expect(f.Add(outcome("b", results.Passed))).To(MatchError(ContainSubstring("after the end")))
	})
}

func TestRepeat(t *testing.T) {
	for name, c := range map[string]struct {
		rounds []results.Status
		want   results.Status
		flaky  bool
	}{
		"steady":              {[]results.Status{results.Passed, results.Passed, results.Passed}, results.Passed, false},
		"passes after all":    {[]results.Status{results.Failed, results.Passed, results.Passed}, results.Failed, true},
		"fails once":          {[]results.Status{results.Passed, results.Error, results.Passed}, results.Error, true},
		"does not always run": {[]results.Status{results.Passed, results.Skipped, results.Passed}, results.Failed, true},
		"never passes":        {[]results.Status{results.Failed, results.Error, results.Failed}, results.Failed, false},
	} {
		t.Run(name, func(t *testing.T) {
			g := NewWithT(t)
			var outcomes []results.Outcome
			for i, status := range c.rounds {
				outcomes = append(outcomes, outcome("a", status))
				outcomes[i].Trace = tracetest.Call(uint64(i))
			}
			run := record(g, t.TempDir(), results.Header{Repeat: 3}, nil, outcomes...)
			g.Expect(run.Specs).To(ConsistOf(And(HaveField("Status", c.want), HaveField("Flaky", c.flaky))))
			g.Expect(run.Good()).To(Equal(c.want == results.Passed))
			g.Expect(strings.Contains(run.Summary(display.Palette{}), "flaky, passed 2 of 3 rounds")).To(Equal(c.flaky))
			shown := max(0, slices.IndexFunc(c.rounds, results.Status.Bad))
			g.Expect(run.ReadTrace(run.Specs[0])).To(Equal(outcomes[shown].Trace))
		})
	}
}

func TestRefusesResultsThatDoNotFit(t *testing.T) {
	g := NewWithT(t)
	g.Expect(results.Open("", results.Header{Planned: []string{"a", "a"}}, nil)).Error().To(MatchError(ContainSubstring(`two specs are named "a"`)))
	f, err := results.Open("", results.Header{Planned: []string{"a"}}, nil)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(f.Add(outcome("b", results.Passed))).To(MatchError(ContainSubstring("no spec of this run")))
	g.Expect(f.Add(outcome("a", "fine"))).To(MatchError(ContainSubstring("unknown status")))
}

func TestBaseline(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	const pass, fail = results.Passed, results.Failed
	record(g, dir, results.Header{}, nil, outcome("broke", pass), outcome("still", fail), outcome("mended", fail),
		outcome("dodged", fail), outcome("slow", pass), outcome("gone", pass))
	slow := outcome("slow", pass)
	slow.Trace[tracetest.AnswerRelayed].Time = slow.Trace[tracetest.Dial].Time.Add(2 * time.Second)
	run := record(g, dir, results.Header{}, load(g, dir), outcome("broke", fail), outcome("still", results.Error), outcome("mended", pass),
		outcome("dodged", results.Unsupported), slow, outcome("fresh", pass), outcome("fresh and broken", fail))

	var changes []results.Change
	for _, s := range load(g, dir).Specs {
		changes = append(changes, s.Baseline.Change)
	}
	g.Expect(changes).To(Equal([]results.Change{results.NewFailure, results.StillFailing, results.Fixed, results.NoLongerRun, "", results.New, results.NewFailure}))
	g.Expect(run.Summary(display.Palette{})).To(And(
		ContainSubstring("New failures (2):\n  broke\n"),
		ContainSubstring("Changed call set-up time (1):\n  slow\n      2000.0 ms, was 10.0 ms\n"),
		ContainSubstring("new failures 2, still failing 1, fixed 1, new 1, no longer run 1, only in the baseline 1"),
	))
	g.Expect(read(g, dir, "report.html")).To(And(ContainSubstring(">new failure<"), ContainSubstring(">slower set-up<")))
}
