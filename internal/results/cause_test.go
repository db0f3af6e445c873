package results_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// failure is a spec that failed with a message, and with breaches written as "RULE: TEXT".
func failure(name, message string, breaches ...string) results.Outcome {
	o := outcome(name, results.Failed)
	o.Message = message
	for i, breach := range breaches {
		rule, text, _ := strings.Cut(breach, ": ")
		o.Findings = append(o.Findings, rules.Finding{Rule: rules.ID(rule), Clause: "5", Severity: rules.Violation, Culprit: "pcscf", Text: text, Seqs: []int{i + 1}})
		o.Message += fmt.Sprintf("\npcscf broke %s (5): %s", rule, text)
	}
	return o
}

func differs(problem, expected, actual string) string {
	return fmt.Sprintf("The flow differs; first difference at #2: %s\n  expected  %s  (flow line 3)\n  actual    %s", problem, expected, actual)
}

// refused gives an outcome a trace in which the P-CSCF answers a request itself.
func refused(o results.Outcome, request, status string) results.Outcome {
	method, _, _ := strings.Cut(request, " ")
	rest := "\r\nCall-ID: 1\r\nCSeq: 1 " + method + "\r\n\r\n"
	o.Trace = flow.Trace{
		{Seq: 1, Kind: flow.SIP, From: "ue", To: "pcscf", Raw: []byte(request + " SIP/2.0" + rest)},
		{Seq: 2, Kind: flow.SIP, From: "pcscf", To: "ue", Raw: []byte("SIP/2.0 " + status + rest)},
	}
	return o
}

const (
	typo       = `pcscf.380-body: the body of a 380 must have type emergency, and it has "emergancy"`
	noReason   = "pcscf.380-body: the body of a 380 must have a reason element, and it has none"
	noIdentity = "pcscf.380-identity: a 380 must assert the P-CSCF's SIP URI, and its P-Asserted-Identity is absent"
	noFailover = "pcscf.failover: after 480 from ecscf1 another E-CSCF is due, and none was tried"
	undetected = "pcscf.detect: INVITE tel:110 is an emergency request, and it went to scscf as an ordinary one"
	unserved   = "pcscf.anonymous: the operator serves callers who are not registered, and it drew 403 with no E-CSCF tried"
)

func TestOneFaultIsOneCause(t *testing.T) {
	stated := func(name, text string) results.Outcome {
		o := failure(name, "it could not begin", typo)
		o.Cause = &evidence.Cause{Text: text}
		return o
	}
	firstContact := failure("b", "", undetected)
	firstContact.Cause = &evidence.Cause{Rule: "pcscf.detect", Text: "it sent 110 to the S-CSCF", Kind: "first contact"}
	sideIssue, aboutDetection := failure("b", "", "pcscf.standalone: it went to scscf"), failure("zz", "", undetected)
	sideIssue.Labels, aboutDetection.Labels = []string{"pcscf.standalone"}, []string{"pcscf.detect"}
	sideIssue.Cause, aboutDetection.Cause = firstContact.Cause, firstContact.Cause
	provoked := failure("b", "the fault never fired")
	provoked.Findings = failure("", "", typo).Findings
	for name, c := range map[string]struct {
		outcomes []results.Outcome
		want     []string // the rule and the specs of each cause
	}{
		"a rule with other values": {[]results.Outcome{
			failure("a", "", noFailover), failure("b", "", "pcscf.failover: after silence from ecscf2 an untried E-CSCF is due"),
		}, []string{"pcscf.failover a b"}},
		"two rules, the larger first": {[]results.Outcome{
			failure("a", "", typo), failure("b", "", noFailover), failure("c", "", noFailover, typo),
		}, []string{"pcscf.failover b c", "pcscf.380-body a"}},
		"two parts of one rule": {[]results.Outcome{failure("a", "", noReason), failure("b", "", typo)}, []string{"pcscf.380-body a", "pcscf.380-body b"}},
		"two headers": {[]results.Outcome{
			failure("a", "", "pcscf.transparent: Privacy must pass through, and the INVITE from ue came out without it"),
			failure("b", "", "pcscf.transparent: Privacy must pass through, and the BYE from ue2 came out without it"),
			failure("c", "", "pcscf.transparent: Accept must pass through, and the INVITE from ue came out without it"),
		}, []string{"pcscf.transparent a b", "pcscf.transparent c"}},
		"two faults that always show together": {[]results.Outcome{
			failure("a", "", noIdentity, typo), failure("b", "", noIdentity, typo),
		}, []string{"pcscf.380-body a b", "pcscf.380-identity a b"}},
		"no failover, behind a wrong header": {[]results.Outcome{
			failure("a", "", "pcscf.route: Route is absent", noFailover, "call.outcome: it was not connected"), failure("b", "", "pcscf.route: Route is absent"),
		}, []string{"pcscf.route b a", "pcscf.failover a"}},
		"a spec of the stated rule comes first": {[]results.Outcome{sideIssue, aboutDetection}, []string{"pcscf.detect zz b"}},
		"what follows from a call gone astray": {[]results.Outcome{
			failure("a", "", undetected, "pcscf.roaming-380: it was forwarded", "call.outcome: it was not connected"),
		}, []string{"pcscf.detect a"}},
		"an undetected number, and another fault": {[]results.Outcome{
			refused(failure("a", "", undetected), "INVITE tel:110", "404 Not Found"),
			refused(failure("b", "", unserved), "INVITE tel:110", "403 Forbidden"),
			refused(failure("c", "", unserved), "INVITE tel:112", "403 Forbidden"),
		}, []string{"pcscf.detect a b", "pcscf.anonymous c"}},
		"a refused REGISTER": {[]results.Outcome{
			refused(failure("a", "ue could not register before the spec began"), "REGISTER sip:a", "403 Unknown Domain"),
			refused(failure("b", differs("extra message", "pcscf -> scscf : REGISTER", "pcscf -> ue : 403 REGISTER")), "REGISTER sip:b", "403 Unknown Domain"),
		}, []string{" a b"}},
		"differences that no rule names": {[]results.Outcome{
			failure("a", differs("extra message", "pcscf -> ecscf1 : INVITE", "pcscf -> scscf : INVITE tel:110")),
			failure("b", differs("misrouted message", "pcscf -> ue2 : 380", "pcscf -> scscf : MESSAGE urn:service:sos")),
			failure("c", differs("missing message", "pcscf -> ue : 180", "nothing more")),
		}, []string{" a b", " c"}},
		"a difference that a rule names elsewhere": {[]results.Outcome{
			failure("a", differs("missing message", "pcscf -> ecscf2 : INVITE", "nothing more")),
			failure("b", differs("missing message", "pcscf -> ecscf2 : INVITE urn:service:sos", "nothing more"), noFailover),
		}, []string{"pcscf.failover b a"}},
		"stated causes": {[]results.Outcome{
			stated("a", "nothing reached 127.0.0.1:5060 over UDP"), stated("b", "nothing reached [::1]:6060 over TCP"),
		}, []string{" a b"}},
		"a stated cause of the same rule":  {[]results.Outcome{failure("a", "", undetected), firstContact}, []string{"pcscf.detect b a"}},
		"a breach that the spec asked for": {[]results.Outcome{provoked}, []string{" b"}},
	} {
		t.Run(name, func(t *testing.T) {
			g := NewWithT(t)
			var got []string
			for _, cause := range record(g, "", results.Header{}, nil, c.outcomes...).Causes {
				got = append(got, string(cause.Rule)+" "+strings.Join(cause.Specs, " "))
			}
			g.Expect(got).To(Equal(c.want))
		})
	}
}

func TestTheLastScreenHoldsTheCauses(t *testing.T) {
	for _, n := range []int{1, 3, 7, 8, 19, 20, 30} {
		g, dir := NewWithT(t), t.TempDir()
		var outcomes []results.Outcome
		for i := range n {
			outcomes = append(outcomes, failure(fmt.Sprint(i), "", fmt.Sprintf("pcscf.transparent: X-%d must pass through, and it did not", i)))
		}
		summary := record(g, dir, results.Header{}, nil, outcomes...).Summary(display.Palette{})
		listed := strings.Count(summary, "  1 spec: pcscf.transparent: X-")
		g.Expect(strings.Count(summary, "\n")).To(BeNumerically("<", 25))
		g.Expect(strings.Count(summary, "ladder: "+dir)).To(BeNumerically(">=", map[bool]int{true: n, false: 1}[n <= 7]))
		g.Expect(summary).To(ContainSubstring("rerun:  sosbed run --focus a\n"))
		if n < 20 {
			g.Expect(listed).To(Equal(n))
		} else {
			g.Expect(summary).To(ContainSubstring("and %d more causes", n-listed))
		}
	}
}

func TestTheSummarySaysWhySpecsAreUnsupported(t *testing.T) {
	g := NewWithT(t)
	var outcomes []results.Outcome
	for i, reason := range []string{"box does not claim IPv6", "it needs our own P-CSCF, to wait", "it needs our own P-CSCF, to count"} {
		o := outcome(fmt.Sprint(i), results.Unsupported)
		o.Message = reason
		outcomes = append(outcomes, o)
	}
	g.Expect(record(g, "", results.Header{}, nil, outcomes...).Summary(display.Palette{})).To(
		HavePrefix("Unsupported:\n  2 specs: it needs our own P-CSCF\n  1 spec: box does not claim IPv6\n"))
}

// withoutCauses makes a folder look as an earlier sosbed wrote it.
func withoutCauses(g Gomega, dir string) {
	var fields map[string]json.RawMessage
	g.Expect(json.Unmarshal([]byte(read(g, dir, "results.json")), &fields)).To(Succeed())
	g.Expect(fields).To(HaveKey("causes"))
	delete(fields, "causes")
	data, err := json.Marshal(fields)
	g.Expect(errors.Join(err, os.WriteFile(filepath.Join(dir, "results.json"), data, 0o600))).To(Succeed())
}

func TestCausesAgainstAnOlderBaseline(t *testing.T) {
	g, before, dir := NewWithT(t), t.TempDir(), t.TempDir()
	record(g, before, results.Header{}, nil, failure("a", "", typo), outcome("b", results.Passed), failure("c", "", typo))
	withoutCauses(g, before)
	run := record(g, dir, results.Header{}, load(g, before), failure("a", "", typo), failure("b", "", typo), failure("c", "", noFailover))
	g.Expect(run.Summary(display.Palette{})).To(MatchRegexp(`(?s)2 causes \(1 new, 1 old\):\n  new, 1 spec: pcscf.failover.*  old, 2 specs, 1 newly failing: pcscf.380-body`))
	g.Expect(read(g, dir, "junit.xml")).To(ContainSubstring(`<failure message="` + noFailover + `">`))
}

func TestShardsShareACause(t *testing.T) {
	g, dirs := NewWithT(t), []string{t.TempDir(), t.TempDir()}
	for i, dir := range dirs {
		header := results.Header{Shard: results.Shard{Index: i + 1, Count: 2}, Selection: results.Selection{Count: 2}}
		record(g, dir, header, nil, failure(fmt.Sprint(i), "", typo))
	}
	g.Expect(results.RecordError(dirs[1], "run", nil, errors.New("no engine"))).To(Succeed())
	g.Expect(results.Merge(dirs, t.TempDir(), nil)).Error().To(MatchError(ContainSubstring("could not begin")))

	g.Expect(os.Remove(filepath.Join(dirs[1], "error.txt"))).To(Succeed())
	withoutCauses(g, dirs[0])
	g.Expect(results.Merge(dirs, t.TempDir(), nil)).To(HaveField("Causes", ConsistOf(HaveField("Specs", ConsistOf("0", "1")))))
}

func TestABreachInTheOpeningRegistrationIsMentionedOnce(t *testing.T) {
	g := NewWithT(t)
	const keys = "pcscf.keys: CK and IK reached ue"
	a, b := outcome("a", results.Passed), outcome("b", results.Passed)
	a.Findings = []rules.Finding{{Rule: "pcscf.keys", Severity: rules.Warning, Culprit: "pcscf", Text: "CK and IK reached ue" + evidence.LeftToOtherSpecs}}
	b.Findings = a.Findings
	summary := record(g, "", results.Header{}, nil, a, b).Summary(display.Palette{})
	g.Expect(summary).To(HavePrefix("Warning: pcscf broke pcscf.keys in the registration of 2 specs: CK and IK reached ue."))
	summary = record(g, "", results.Header{}, nil, a, b, failure("c", "", keys)).Summary(display.Palette{})
	g.Expect(strings.Count(summary, "pcscf.keys")).To(Equal(1))
}

func TestARunThatBreaksKeepsTheBaseline(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	record(g, dir, results.Header{}, nil, failure("a", "", typo), outcome("b", results.Passed))
	for range 2 {
		f, err := results.Open(dir, results.Header{Planned: []string{"a", "b"}}, load(g, dir))
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(f.Add(outcome("b", results.Error))).To(Succeed())
		run, err := f.Finish(results.Interrupted)
		g.Expect(errors.Join(err, results.RecordError(dir, "run", run, errors.New("a node died")))).To(Succeed())
		g.Expect(read(g, dir, "junit.xml")).To(ContainSubstring(`<error message="a node died">`))
	}
	run := record(g, dir, results.Header{}, load(g, dir), failure("a", "", typo), failure("b", "", noFailover))
	g.Expect(run.Specs).To(HaveExactElements(HaveField("Baseline.Change", results.StillFailing), HaveField("Baseline.Change", results.NewFailure)))
	g.Expect(run.Causes).To(HaveExactElements(HaveField("Change", results.StillFailing), HaveField("Change", results.NewFailure)))
}

func TestAnErrorSparesAnotherProgramsFiles(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	g.Expect(os.WriteFile(filepath.Join(dir, "junit.xml"), []byte("theirs"), 0o600)).To(Succeed())
	g.Expect(results.RecordError(dir, "run", nil, errors.New("no engine"))).To(MatchError(ContainSubstring("junit.xml is in the way")))
	g.Expect(os.ReadDir(dir)).To(HaveLen(1))
	g.Expect(read(g, dir, "junit.xml")).To(Equal("theirs"))
}

func TestAWrongHeaderIsNamedWithItsValue(t *testing.T) {
	g := NewWithT(t)
	o := refused(outcome("a", results.Failed), "INVITE tel:110", "380 Alternative Service\r\nContact: <urn:service:sos>")
	matcher := flow.Match("ue -> pcscf : INVITE\npcscf -> ue : 380\n  Contact: urn:service:sos.fire")
	g.Expect(matcher.Match(o.Trace)).To(BeFalse())
	o.Message = matcher.FailureMessage(o.Trace)
	g.Expect(record(g, "", results.Header{}, nil, o).Causes).To(ConsistOf(HaveField("Text",
		"wrong header or body in pcscf -> ue : 380: expected Contact: urn:service:sos.fire, got Contact: <urn:service:sos>")))
}
