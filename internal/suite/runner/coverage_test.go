package runner

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/rules"
)

var update = flag.Bool("update", false, "rewrite the coverage page")

const (
	coveragePath    = "../../../docs/coverage.md"
	coverageHeading = `# Coverage

Each rule, with the specs that carry its id as a label. ` + "`sosbed list --label ID`" + ` names them and
` + "`sosbed run --label ID`" + ` runs them. A monitor judges the trace of every spec, scenario and capture.
Clauses are of TS 24.229 unless another document is named. A *policy* rule is sosbed's own
choice: in an outside P-CSCF or a capture, a departure from it is a warning.

` + "`go test ./internal/suite/runner -update`" + ` writes this page from the labels.

| Rule | Clause | Requirement | Specs | Monitor |
|---|---|---|---|---|
`
)

func TestEveryRuleHasSpecsAndTheCoveragePageSaysSo(t *testing.T) {
	specs, err := Select(results.Selection{})
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]map[string]int{}
	for _, spec := range specs {
		file, _, _ := strings.Cut(strings.TrimPrefix(spec.Location, "specs/"), ".go:")
		for _, label := range spec.Labels {
			if files[label] == nil {
				files[label] = map[string]int{}
			}
			files[label][file]++
		}
	}
	page := coverageHeading
	for _, r := range rules.All() {
		counts := files[string(r.ID)]
		if delete(files, string(r.ID)); len(counts) == 0 {
			t.Errorf("no spec is labelled %s", r.ID)
		}
		var links []string
		for _, file := range slices.Sorted(maps.Keys(counts)) {
			links = append(links, fmt.Sprintf("[%s](../specs/%[1]s.go)&nbsp;(%d)", file, counts[file]))
		}
		monitor := "yes"
		if r.Policy {
			monitor += ", policy"
		}
		page += fmt.Sprintf("| `%s` | %s | %s | %s | %s |\n", r.ID, r.Clause, r.Statement, strings.Join(links, " "), monitor)
	}
	for label := range files {
		if strings.Contains(label, ".") {
			t.Errorf("the label %s is no rule", label)
		}
	}
	if *update {
		if err := os.WriteFile(coveragePath, []byte(page), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if kept, _ := os.ReadFile(coveragePath); string(kept) != page {
		t.Error("docs/coverage.md is out of date; run: go test ./internal/suite/runner -update")
	}
	link := fmt.Sprintf("[%d rules](docs/coverage.md)", strings.Count(page, "\n| `"))
	if readme, _ := os.ReadFile("../../../README.md"); !strings.Contains(string(readme), link) {
		t.Errorf("README.md lacks %s", link)
	}
}
