package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/suite/scenario"
)

func reproduceWith(args ...string) (string, error) {
	var out bytes.Buffer
	root := newRoot()
	root.SetIn(strings.NewReader(wrongIdentity()))
	root.SetOut(&out)
	root.SetArgs(append([]string{"reproduce"}, args...))
	err := root.Execute()
	return out.String(), err
}

func TestReproduceWritesAScenarioThatLoads(t *testing.T) {
	g := NewWithT(t)
	path := filepath.Join(t.TempDir(), "nightly", "inc-1.yaml")
	g.Expect(reproduceWith("-", "-o", path)).To(And(ContainSubstring("Wrote "+path), ContainSubstring("a violation of pcscf.380-identity")))
	g.Expect(scenario.Load(path)).To(HaveExactElements(And(HaveField("Name", "inc-1"), HaveField("Findings", BeEmpty()))))
	g.Expect(reproduceWith("-", "-o", "-", "--as-captured", "--name", "a: b")).To(And(
		ContainSubstring(`name: "a: b"`), ContainSubstring("findings: [pcscf.380-identity]")))
}

func TestReproduceKeepsFilesThatExist(t *testing.T) {
	g := NewWithT(t)
	dir := t.TempDir()
	path := filepath.Join(dir, "ticket.txt")
	g.Expect(os.WriteFile(path, []byte(wrongIdentity()), 0o600)).To(Succeed())
	for want, args := range map[string][]string{
		"exists; --force replaces it": {"-", "-o", path},
		"is the capture itself":       {path, "-o", path, "--force"},
		"is not a file":               {"-", "-o", dir, "--force"},
		"there is no story":           {"-", "-o", path, "--force", "--story", "9"},
		"needs -o FILE":               {path},
	} {
		g.Expect(reproduceWith(args...)).Error().To(MatchError(ContainSubstring(want)))
		g.Expect(os.ReadFile(path)).To(BeEquivalentTo(wrongIdentity()))
	}
	g.Expect(reproduceWith("-", "-o", path, "--force")).Error().NotTo(HaveOccurred())
	g.Expect(scenario.Load(path)).To(HaveLen(1))
}

func TestTheGuideShowsWhatItsCaptureYields(t *testing.T) {
	g := NewWithT(t)
	file, err := reproduceWith("../../examples/busy-ecscf.pcap", "-o", "-", "--name", "busy-ecscf")
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(os.ReadFile("../../docs/reproduce-a-field-issue.md")).To(ContainSubstring("```yaml\n" + file + "```"))
}

func TestReproduceWritesAnIncompleteScenarioAndFails(t *testing.T) {
	g := NewWithT(t)
	path := filepath.Join(t.TempDir(), "inc-2.yaml")
	said, err := reproduceWith("testdata/info-refused-by-the-psap.txt", "-o", path)
	g.Expect(err).To(MatchError(errVerdict))
	g.Expect(said).To(And(ContainSubstring("Not replayed"), ContainSubstring("The 415 to the INFO from ecscf1 in frame 9, which led to pcscf.transparent.")))
	g.Expect(scenario.Load(path)).To(HaveLen(1))
}
