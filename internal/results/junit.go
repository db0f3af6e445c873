package results

import (
	"cmp"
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
	suite := junitSuite{Timestamp: r.junitTimestamp()}
	for _, fact := range r.facts() {
		suite.Properties = append(suite.Properties, junitProperty{fact.Name, display.Line(fact.Value)})
	}
	causes := r.causeLines()
	for _, s := range r.Specs {
		suite.Cases = append(suite.Cases, s.junit(causes[s.Name]))
	}
	if r.State != Complete || r.Error != "" {
		// Skipped cases alone would show as a green build.
		suite.Cases = append(suite.Cases, r.errorCase())
	}
	return marshalJUnit(suite, r.Seconds)
}

func (r *Run) junitTimestamp() string { return r.Started.Format("2006-01-02T15:04:05") }

func (r *Run) errorCase() junitCase {
	note := &junitNote{Message: cmp.Or(oneLine(r.Error), r.partialNotice()), Text: display.Block(r.Error)}
	if r.Error != "" && r.Partial {
		note.Text += "\n\n" + r.partialNotice()
	}
	return junitCase{Name: "the run reaches its end", Class: "sosbed", Time: "0", Error: note}
}

func marshalJUnit(suite junitSuite, seconds float64) ([]byte, error) {
	suite.junitCounts = junitCounts{Name: "sosbed", Tests: len(suite.Cases), Time: fmt.Sprintf("%.3f", seconds)}
	for _, c := range suite.Cases {
		switch {
		case c.Failure != nil:
			suite.Failures++
		case c.Error != nil:
			suite.Errors++
		case c.Skipped != nil:
			suite.Skipped++
		}
	}
	data, err := xml.MarshalIndent(junitSuites{junitCounts: suite.junitCounts, Suite: suite}, "", "  ")
	return []byte(xml.Header + string(data) + "\n"), err
}

// junit is given the spec's cause, which is empty unless it failed.
func (s *Spec) junit(cause string) junitCase {
	c := junitCase{Name: display.Line(s.Name), Class: "sosbed", Time: fmt.Sprintf("%.3f", s.Seconds)}
	if len(s.Labels) > 0 {
		c.Class += "." + display.Line(s.Labels[0])
	}
	if s.Pcap != "" {
		c.Output = "pcap: " + s.Pcap
	}
	note := &junitNote{Message: cmp.Or(cause, s.headline())}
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
