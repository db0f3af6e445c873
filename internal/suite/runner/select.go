// Package runner runs the built-in suite or scenario files on parallel workers.
//
// Ginkgo runs a suite once in a process, and one spec at a time. So each worker
// is a process with its own nodes, which walks through the whole suite and
// runs the specs that no other worker has taken.
package runner

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/internal/text/display"
	_ "github.com/sosbed/sosbed/specs" // the built-in suite
)

const suiteName = "sosbed"

// Spec is a spec that can be run.
type Spec struct {
	Name     string   `json:"name"`
	Labels   []string `json:"labels"`
	Location string   `json:"location"`
}

// declare adds the scenario files to the suite, and returns a test for the
// specs that the files stand for: with no files, the built-in ones.
func declare(files []string) (wanted func(types.SpecReport) bool, warnings []string, err error) {
	if len(files) == 0 {
		return func(types.SpecReport) bool { return true }, nil, nil
	}
	scenarios, err := scenario.Load(files...)
	for _, s := range scenarios {
		s.Declare()
		warnings = append(warnings, s.Warnings...)
	}
	return func(report types.SpecReport) bool { return slices.Contains(report.Labels(), scenario.Label) }, warnings, err
}

// Select returns the chosen specs, by name. Choosing none is an error. A
// process can call it once.
func Select(s results.Selection) ([]Spec, error) {
	labelled, err := types.ParseLabelFilter(s.Label)
	if err != nil {
		return nil, fmt.Errorf("--label %q is no label expression, such as 'pcscf.failover && !tcp' or '/^ue/'", s.Label)
	}
	focus, err := regexp.Compile(s.Focus)
	if err != nil {
		return nil, fmt.Errorf("--focus: %w", err)
	}
	wanted, ofFiles, err := declare(s.Files)
	if err != nil {
		return nil, err
	}
	var specs []Spec
	var labels, builtIn, names []string
	for _, report := range ginkgo.PreviewSpecs(suiteName).SpecReports.WithLeafNodeType(types.NodeTypeIt) {
		if !wanted(report) {
			builtIn = append(builtIn, report.Labels()...)
			continue
		}
		labels, names = append(labels, report.Labels()...), append(names, report.FullText())
		if labelled(report.Labels()) && focus.MatchString(report.FullText()) {
			specs = append(specs, Spec{report.FullText(), report.Labels(), shorten(report.LeafNodeLocation)})
		}
	}
	warnings, err := checkLabels(s.Label, labels, builtIn)
	if err = cmp.Or(err, checkFocuses(s, names)); err != nil {
		return nil, err
	}
	for _, warning := range slices.Concat(ofFiles, warnings, idleAlternatives(s, names)) {
		fmt.Fprintln(os.Stderr, "sosbed: warning:", display.Line(warning))
	}
	if len(specs) == 0 {
		return nil, fmt.Errorf("no spec matches %s; sosbed list shows the specs", s)
	}
	slices.SortFunc(specs, func(a, b Spec) int { return cmp.Compare(a.Name, b.Name) })
	for i := 1; i < len(specs); i++ {
		if specs[i].Name == specs[i-1].Name {
			return nil, fmt.Errorf("%s and %s are both named %q", specs[i-1].Location, specs[i].Location, specs[i].Name)
		}
	}
	return specs, nil
}

// shorten drops the folder in which the binary happened to be built.
func shorten(l types.CodeLocation) string {
	if filepath.Ext(l.FileName) == ".go" {
		l.FileName = filepath.Join(filepath.Base(filepath.Dir(l.FileName)), filepath.Base(l.FileName))
	}
	return l.String()
}

// share deals the specs out in turn, so that slow specs with similar names go to different shards.
func share(specs []Spec, shard results.Shard) []Spec {
	var mine []Spec
	for i, spec := range specs {
		if shard.Count == 0 || i%shard.Count == shard.Index-1 {
			mine = append(mine, spec)
		}
	}
	return mine
}
