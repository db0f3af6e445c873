package rules

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the tables of the page on a P-CSCF's rights")

func TestThePageListsEveryRight(t *testing.T) {
	const path = "../../docs/what-a-pcscf-may-change.md"
	kept, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	table := "| Who | May | What | When | Clause |\n|---|---|---|---|---|\n"
	for _, r := range rights {
		what := strings.Join(r.subjects, ", ")
		if r.elements != nil {
			what += ": only " + strings.Join(r.elements, ", ")
		}
		verb := map[extent]string{mayExtend: "add parameters to", mayChange: "change", mayRemove: "remove"}[r.may]
		table += fmt.Sprintf("| %s | %s | %s | %s | %s |\n", r.holder, verb, what, r.when.text, r.clause)
	}
	var vital []string
	for _, v := range vitalHeaders {
		vital = append(vital, v.name)
	}
	page := regexp.MustCompile(`\| Who \|.*\n(\|.*\n)+`).ReplaceAllLiteralString(string(kept), table)
	page = regexp.MustCompile(`cannot be declared:\n\n.*`).ReplaceAllLiteralString(page, "cannot be declared:\n\n"+strings.Join(vital, ", ")+".")
	if !strings.Contains(page, table) || !strings.Contains(page, strings.Join(vital, ", ")) {
		t.Fatal("the page has lost the place for one of its lists")
	}
	if *update {
		if err := os.WriteFile(path, []byte(page), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if page != string(kept) {
		t.Error("the page is out of date; run: go test ./internal/rules -run Page -update")
	}
}
