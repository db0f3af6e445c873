//go:build interop

package analysis

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/field/capture"
)

// TestFieldFiles checks each row of expected.tsv: a file, its number of
// messages, a rule that it must violate or "-" for none, and a remark.
func TestFieldFiles(t *testing.T) {
	dir := os.Getenv("SOSBED_FIELD")
	table, err := os.ReadFile(filepath.Join(dir, "expected.tsv"))
	if err != nil {
		t.Fatal("SOSBED_FIELD must name a folder with expected.tsv:", err)
	}
	rows := strings.Split(strings.TrimRight(string(table), "\r\n"), "\n")[1:]
	if len(rows) == 0 {
		t.Fatal("expected.tsv has no rows")
	}
	for _, row := range rows {
		cells := strings.Split(strings.TrimSuffix(row, "\r")+"\t", "\t")
		if len(cells) < 4 {
			t.Fatalf("the row %q has fewer than three cells", row)
		}
		t.Run(cells[0], func(t *testing.T) {
			if wrong := checkFieldFile(t, filepath.Join(dir, cells[0]), cells[1], cells[2], cells[3]); wrong != "" {
				t.Error(wrong)
			}
		})
	}
}

// checkFieldFile returns what is wrong with the result, or "".
func checkFieldFile(t *testing.T, path, messages, rule, remark string) string {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	c, err := capture.Read(file)
	if err != nil {
		return err.Error()
	}
	violated := violatedRules(analyse(t, c, Options{}))
	bare := func(m *capture.Message) bool {
		return m.Time.IsZero() || m.Logged == "" && (!m.Src.IsValid() || !m.Dst.IsValid())
	}
	switch {
	case strconv.Itoa(len(c.Messages)) != messages:
		return strconv.Itoa(len(c.Messages)) + " messages, want " + messages
	case rule == "-" && len(violated) > 0, rule != "-" && !slices.Contains(violated, rule):
		return "the violations are [" + strings.Join(violated, " ") + "], want " + rule
	case strings.Contains(remark, "from the banners") && slices.ContainsFunc(c.Messages, bare):
		return "a message has nothing of its banner"
	}
	return ""
}
