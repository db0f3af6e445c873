package scenario

import (
	"fmt"
	"strings"
	"testing"

	"github.com/onsi/ginkgo/v2"

	"github.com/sosbed/sosbed/internal/dev/labtest"
)

const examples = "../../../examples/scenarios"

func TestMain(m *testing.M) { labtest.Main(m) }

func TestExamplesAndFrozenSamplesPass(t *testing.T) {
	scenarios, err := Load(examples, "testdata/v1")
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range scenarios {
		t.Run(s.Name, func(t *testing.T) {
			if _, err := s.Run(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestFailures(t *testing.T) {
	for name, c := range map[string]struct{ rest, want string }{
		"a wrong flow names the file's line": {
			"steps: [{dial: 110}]\nflow: |\n  ue -> pcscf : INVITE tel:110\n  pcscf -> ecscf1 : INVITE urn:service:sos.fire\n", "(flow line 7)",
		},
		"a declared finding must be found": {"steps: [{dial: 110}]\nfindings: [pcscf.failover]\n", "did not find the expected breach of pcscf.failover"},
		"a fault must fire":                {"faults: [{action: reject, to: ecscf2, status: 480}]\nsteps: [{dial: 110}]\n", "the fault never fired"},
		"until must come":                  {"steps: [{dial: 110, until: 'pcscf -> ue : 380'}]\n", `the flow ended without "pcscf -> ue : 380"`},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := Parse("s.yaml", []byte("version: 1\nname: n\ntopology: [registered]\n"+c.rest))
			if err != nil {
				t.Fatal(err)
			}
			if _, err := s.Run(t.Context()); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %s", err, c.want)
			}
		})
	}
}

func TestDeclare(t *testing.T) {
	scenarios, err := Load(examples + "/own-numbers.yaml")
	if err != nil {
		t.Fatal(err)
	}
	scenarios[0].Declare()
	spec := ginkgo.PreviewSpecs("scenarios").SpecReports[0]
	got := fmt.Sprint(spec.LeafNodeLocation, " ", spec.Labels())
	if want := examples + "/own-numbers.yaml:3 [scenario pcscf.detect pcscf.urn own-policy]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
