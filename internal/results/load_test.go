package results_test

import (
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/results"
)

// testdata/v1 is frozen: users keep such folders as baselines.
func TestVersion1StillReadsAndIsStillWritten(t *testing.T) {
	g, out := NewWithT(t), t.TempDir()
	old := load(g, "testdata/v1")
	g.Expect(old.Specs).To(HaveExactElements(HaveField("Flaky", true), HaveField("Status", results.Unsupported)))
	g.Expect(old.ReadTrace(old.Specs[0])).To(HaveExactElements(HaveField("Event", "DIAL 110"), HaveField("Summary()", "INVITE tel:110"), HaveField("Summary()", "200")))

	// Merging a whole run writes it out again, with the causes added.
	g.Expect(results.Merge([]string{"testdata/v1"}, out, nil)).Error().NotTo(HaveOccurred())
	withoutCauses(g, out)
	g.Expect(read(g, out, "results.json")).To(MatchJSON(read(g, "testdata/v1/results.json")))
}

func TestLoadNamesTheCause(t *testing.T) {
	for content, want := range map[string]string{
		`{"version": 2, "specs": {}}`: "it has version 2 and this sosbed reads version 1; use a newer sosbed",
		`{"specs": []}`:               "it has no version",
		`{"version": 1, "spe`:         "it is damaged",
		`{"version": 1}`:              "no list of specs",
		`{"version": 1, "specs": [{"name": "a", "status": "fine"}]}`:     `unknown status "fine"`,
		`{"version": 1, "specs": [], "shard": {"index": 3, "count": 2}}`: "there is no shard 3/2",
	} {
		g, dir := NewWithT(t), t.TempDir()
		g.Expect(os.WriteFile(filepath.Join(dir, "results.json"), []byte(content), 0o666)).To(Succeed())
		g.Expect(results.Load(dir)).Error().To(MatchError(And(ContainSubstring(dir), ContainSubstring(want))))
	}
}

func TestPathsInResultsStayInTheFolder(t *testing.T) {
	g := NewWithT(t)
	g.Expect(load(g, "testdata/v1").ReadTrace(results.Spec{Files: results.Files{Trace: "../../load.go"}})).Error().To(MatchError(ContainSubstring("escapes")))
}
