package rules

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A file's rules are checked only if the catalogue names its list.
func TestEveryDeclaredRuleIsInTheCatalogue(t *testing.T) {
	paths, _ := filepath.Glob("*.go")
	declared := 0
	for _, path := range slices.DeleteFunc(paths, func(p string) bool { return strings.HasSuffix(p, "_test.go") }) {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			id := declaredID(node)
			if id == "" {
				continue
			}
			declared++
			if !slices.ContainsFunc(catalogue, func(r Rule) bool { return r.ID == id }) {
				t.Errorf("%s declares %s: add that file's rules to the catalogue in rules.go", path, id)
			}
		}
	}
	if declared != len(catalogue) {
		t.Errorf("found %d declarations for %d rules", declared, len(catalogue))
	}
}

// declaredID returns the id in a field such as ID: "pcscf.urn", or "".
func declaredID(node ast.Node) ID {
	field, ok := node.(*ast.KeyValueExpr)
	if !ok {
		return ""
	}
	key, isName := field.Key.(*ast.Ident)
	value, isLiteral := field.Value.(*ast.BasicLit)
	if !isName || key.Name != "ID" || !isLiteral {
		return ""
	}
	id, _ := strconv.Unquote(value.Value)
	return ID(id)
}

func TestEveryRuleIsWhole(t *testing.T) {
	seen := map[ID]bool{}
	for _, r := range catalogue {
		if seen[r.ID] || r.Clause == "" || !strings.HasSuffix(r.Statement, ".") || r.check == nil || r.Policy != (r.Clause == "policy") {
			t.Errorf("repeated or incomplete: %+v", r)
		}
		seen[r.ID] = true
	}
}
