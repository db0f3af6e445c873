package explore

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestARunDependsOnSeedAndNumberAlone(t *testing.T) {
	g := NewWithT(t)
	content := func(seed int64, run int) string {
		s := generate(seed, run, nil, nil)
		s.Name = ""
		raw, err := json.Marshal(s)
		g.Expect(err).NotTo(HaveOccurred())
		return string(raw)
	}
	distinct := map[string]bool{}
	for run := 1; run <= 200; run++ {
		first, other := content(7, run), content(8, run)
		g.Expect(content(7, run)).To(Equal(first))
		distinct[first], distinct[other] = true, true
	}
	g.Expect(len(distinct)).To(BeNumerically(">", 390))
}

func TestScenariosSurviveAFileAndAWorkersPipe(t *testing.T) {
	g := NewWithT(t)
	for run := 1; run <= 400; run++ {
		s := generate(1, run, nil, nil)
		raw, err := s.Marshal()
		g.Expect(err).NotTo(HaveOccurred(), s.Name)
		read, err := scenario.Parse("s.yaml", raw)
		g.Expect(err).NotTo(HaveOccurred(), s.Name)
		line, err := json.Marshal(trial{Scenario: *s})
		g.Expect(err).NotTo(HaveOccurred())
		var piped trial
		g.Expect(json.Unmarshal(line, &piped)).To(Succeed())

		g.Expect(piped.Scenario).To(Equal(*s))
		if len(read.Lab.LRF.PSAPs) == 0 {
			read.Lab.LRF.PSAPs = nil // a file has one way to say none
		}
		g.Expect(read.Lab).To(Equal(s.Lab), "%s", raw)
		g.Expect(read.Faults).To(Equal(s.Faults), "%s", raw)
		g.Expect(read.Steps).To(Equal(s.Steps), "%s", raw)
	}
}

func TestAnOutsidePCSCFGetsOnlyWhatItClaims(t *testing.T) {
	g := NewWithT(t)
	p := &profile.Profile{
		Transports: []flow.Transport{flow.TCP}, Policy: []string{"local"},
		Unsupported: []rules.ID{"pcscf.standalone", "pcscf.failover", "pcscf.roaming-380"},
	}
	changes, policy := 0, pcscf.Default()
	for run := 1; run <= 2000; run++ {
		s := generate(1, run, p, nil)
		if !reflect.DeepEqual(s.Lab.PCSCF, policy) {
			changes, policy = changes+1, s.Lab.PCSCF
		}
		s.Lab.PCSCF.Local = pcscf.Forward
		g.Expect(s.Lab.PCSCF).To(Equal(pcscf.Default()))
		g.Expect(s.Lab.Transport).To(Equal(flow.TCP))
		g.Expect(s.Lab.IPv6).To(BeFalse())
		g.Expect(s.Lab.Nodes()).NotTo(ContainElement(flow.Node("vpcscf")))
		for _, step := range s.Steps {
			g.Expect(step.Verb).NotTo(Equal(scenario.DenyResources))
			g.Expect(step.Verb != scenario.Send || strings.HasPrefix(step.Text, "INVITE ")).To(BeTrue(), step.Text)
		}
		for _, f := range s.Faults {
			g.Expect(f.Action == testbed.Reject && strings.HasPrefix(string(f.To), "ecscf")).To(BeFalse(), f.String())
		}
	}
	g.Expect(changes).To(BeNumerically("~", 26, 25))
}
