//go:build interop

package reproduce

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

// TestRoundTripOfThePCSCFSpecs gives reproduce nothing but the pcap of each spec.
func TestRoundTripOfThePCSCFSpecs(t *testing.T) {
	out := t.TempDir()
	run := exec.CommandContext(t.Context(), "go", "run", "../../cmd/sosbed", "run", "--runtime", "local", "--label", `/^pcscf\./`, "--out", out)
	if text, err := run.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	var results struct {
		Specs []struct{ Name, Status, Pcap string }
	}
	raw, err := os.ReadFile(filepath.Join(out, "results.json"))
	if err == nil {
		err = json.Unmarshal(raw, &results)
	}
	if err != nil {
		t.Fatal(err)
	}
	held, all := 0, 0
	for _, spec := range results.Specs {
		if spec.Status != "passed" {
			continue
		}
		t.Run(spec.Name, func(t *testing.T) {
			all++
			pcap, err := os.ReadFile(filepath.Join(out, spec.Pcap))
			if err != nil {
				t.Fatal(err)
			}
			err = roundTrip(t, pcap, Options{Stories: []string{"all"}})
			switch reason := beyondReach(spec.Name); {
			case err == nil && reason == "":
				held++
			case err == nil:
				t.Error("it holds now; take it off the list")
			case reason == "":
				t.Error(err)
			default:
				t.Log("cannot hold:", reason)
			}
		})
	}
	if t.Logf("the round trip holds for %d of %d specs", held, all); all == 0 {
		t.Error("no spec ran")
	}
}

// beyondReach returns why a spec's pcap cannot yield its flow, or "".
func beyondReach(spec string) string {
	for name, reason := range map[string]string{} {
		if regexp.MustCompile(name).MatchString(spec) {
			return reason
		}
	}
	return ""
}
