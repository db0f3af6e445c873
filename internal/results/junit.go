package results

import (
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/internal/text/display"
)

type junitCounts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Skipped  int    `xml:"skipped,attr"`
	Time     string `xml:"time,attr"`
}

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suite junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	junitCounts
	Timestamp  string          `xml:"timestamp,attr"`
	Properties []junitProperty `xml:"properties>property"`
	Cases      []junitCase     `xml:"testcase"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type junitCase struct {
	Name    string     `xml:"name,attr"`
	Class   string     `xml:"classname,attr"`
	Time    string     `xml:"time,attr"`
	Failure *junitNote `xml:"failure"`
	Error   *junitNote `xml:"error"`
	Skipped *junitNote `xml:"skipped"`
	Output  string     `xml:"system-out,omitempty"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func (r *Run) junit() ([]byte, error) {
	suite := junitSuite{Timestamp: r.Started.Format("2006-01-02T15:04:05")}
	for _, fact := range r.facts() {
		suite.Properties = append(suite.Properties, junitProperty{fact.Name, display.Line(fact.Value)})
	}
	for _, s := range r.Specs {
		suite.Cases = append(suite.Cases, s.junit())
	}
	broken := r.Count(Error)
	if r.State != Complete {
		// Skipped cases alone would show as a green build.
		broken++
		suite.Cases = append(suite.Cases, junitCase{Name: "the run reaches its end", Class: "sosbed", Time: "0", Error: &junitNote{Message: r.partialNotice()}})
	}
	suite.junitCounts = junitCounts{
		Name: "sosbed", Tests: len(suite.Cases), Time: fmt.Sprintf("%.3f", r.Seconds),
		Failures: r.Count(Failed), Errors: broken, Skipped: r.Count(Skipped) + r.Count(Unsupported),
	}
	data, err := xml.MarshalIndent(junitSuites{junitCounts: suite.junitCounts, Suite: suite}, "", "  ")
	return []byte(xml.Header + string(data) + "\n"), err
}

func (s *Spec) junit() junitCase {
	c := junitCase{Name: display.Line(s.Name), Class: "sosbed", Time: fmt.Sprintf("%.3f", s.Seconds)}
	if len(s.Labels) > 0 {
		c.Class += "." + display.Line(s.Labels[0])
	}
	if s.Pcap != "" {
		c.Output = "pcap: " + s.Pcap
	}
	note := &junitNote{Message: s.headline()}
	if s.Flaky {
		note.Message = s.flakiness() + ": " + note.Message
	}
	if s.Status.Bad() {
		note.Text = display.Block(strings.TrimSpace(s.Message + "\n\n" + s.Location + "\n" + s.Rerun))
	}
	switch s.Status {
	case Failed:
		c.Failure = note
	case Error:
		c.Error = note
	case Unsupported, Skipped:
		note.Message = string(s.Status) + ": " + note.Message
		c.Skipped = note
	}
	return c
}
