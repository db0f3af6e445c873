package analysis

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

func TestFlagsGoOnTopOfThePolicyFile(t *testing.T) {
	policy, err := Operator{File: "testdata/policy-v1.yaml", PLMN: "262-01", Numbers: []string{"08=fire", "110", "118=urn:service:sos.gas"}}.Policy()
	must(t, err)
	want := map[string]ims.Service{"000": ims.SOS, "08": ims.Fire, "110": ims.SOS, "118": "urn:service:sos.gas"}
	if !maps.Equal(policy.Numbers, want) || policy.PLMN != "262-01" || policy.Local != "forward" || policy.Anonymous != "" {
		t.Errorf("got %+v", policy)
	}
}

func TestPolicyBindsThePCSCF(t *testing.T) {
	policy, err := Operator{File: "testdata/policy-v1.yaml"}.Policy()
	must(t, err)
	a := analyse(t, captured(t, capturetest.Redial(1)), Options{Policy: policy})
	if got := fmt.Sprint(findings(a, rules.Violation)); !strings.Contains(got, "pcscf.unsupported pcscf") {
		t.Errorf("policy bars emergency calls and the P-CSCF forwarded one, yet the violations are %s", got)
	}
}

func TestBadPolicy(t *testing.T) {
	file := func(text string) string {
		path := filepath.Join(t.TempDir(), "policy.yaml")
		must(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	for want, o := range map[string]Operator{
		"not MCC-MNC":   {PLMN: "26201"},
		"not like 112":  {Numbers: []string{"police"}},
		"no sos URN":    {Numbers: []string{"110=urn:service:counseling"}},
		"policy.yaml:2": {File: file("local: reject\nnumbrs: {}\n")},
		"version":       {File: file("version: 2\n")},
	} {
		if _, err := o.Policy(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
