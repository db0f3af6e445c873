package results

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/results/evidence"
)

// groupFailures sets the causes from the symptoms of the failed specs. A spec
// counts under the cause that it shows first. A cause that no spec shows first
// would be hidden, so it gets each spec that shows it at all.
func (r *Run) groupFailures() {
	failed := r.where(func(s Spec) bool { return s.Status.Bad() })
	// The plainest case of a cause is the one to show.
	slices.SortStableFunc(failed, func(a, b Spec) int {
		return cmp.Or(slices.Compare(a.intricacy(), b.intricacy()), cmp.Compare(a.Name, b.Name))
	})
	r.Causes = []Cause{}
	index := map[string]int{}
	add := func(c evidence.Cause, spec string) {
		if _, known := index[c.Kind]; !known {
			index[c.Kind], r.Causes = len(r.Causes), append(r.Causes, Cause{Rule: c.Rule, Text: c.Text, Kind: c.Kind})
		}
		r.Causes[index[c.Kind]].Specs = append(r.Causes[index[c.Kind]].Specs, spec)
	}
	roots := rootKinds(failed)
	preferStated(failed, roots)
	for i, s := range failed {
		if roots[i] == s.symptoms.own().Kind {
			add(s.symptoms.own(), s.Name)
		}
	}
	for i, s := range failed {
		if c := s.symptoms.own(); c.Kind != roots[i] {
			c.Kind = roots[i]
			add(c, s.Name)
		}
	}
	for _, s := range failed {
		for _, c := range s.symptoms.further {
			if s.symptoms.stated == nil && !slices.Contains(roots, c.Kind) {
				add(c, s.Name)
			}
		}
	}
	slices.SortFunc(r.Causes, func(a, b Cause) int {
		return cmp.Or(cmp.Compare(len(b.Specs), len(a.Specs)), cmp.Compare(a.Kind, b.Kind))
	})
}

// intricacy is least for a spec that is about the broken rule, shows nothing else and has a short name.
func (s *Spec) intricacy() []int {
	first := s.symptoms.first
	return []int{
		rank(!strings.HasPrefix(first.Kind, string(first.Rule))), len(s.symptoms.further),
		rank(!slices.Contains(s.Labels, string(s.symptoms.own().Rule))), len(s.Name),
	}
}

// rank sorts false before true.
func rank(later bool) int {
	if later {
		return 1
	}
	return 0
}

// rootKinds returns the kind of each spec's cause. That is the kind of its
// first symptom, unless other specs show what the symptom follows from.
func rootKinds(failed []Spec) []string {
	undetected := map[string]bool{}
	for _, s := range failed {
		if s.symptoms.first.Kind == string(detectRule) {
			for _, uri := range s.symptoms.unserved {
				undetected[uri] = true
			}
		}
	}
	roots, named, byFlow := make([]string, len(failed)), map[string]bool{}, map[string][]string{}
	for i, s := range failed {
		roots[i] = s.symptoms.first.Kind
		if s.symptoms.followsFromDetection(undetected) {
			roots[i] = string(detectRule)
		}
		if s.symptoms.first.Rule != "" {
			named[roots[i]] = true
			if !slices.Contains(byFlow[s.symptoms.flow], roots[i]) {
				byFlow[s.symptoms.flow] = append(byFlow[s.symptoms.flow], roots[i])
			}
		}
	}
	// Where no monitor names a rule, it may have done so for the same failure in another spec.
	for i, s := range failed {
		if s.symptoms.first.Rule != "" || named[roots[i]] {
			continue
		}
		if at := slices.IndexFunc(s.symptoms.suspected, func(kind string) bool { return named[kind] }); at >= 0 {
			roots[i] = s.symptoms.suspected[at]
		} else if same := byFlow[s.symptoms.flow]; len(same) == 1 {
			roots[i] = same[0]
		}
	}
	return roots
}

// preferStated replaces a root by the cause that its spec has stated. That
// cause also takes the other specs that broke its rule in the same way.
func preferStated(failed []Spec, roots []string) {
	statedFor := map[string]string{}
	for i, s := range failed {
		if c := s.symptoms.stated; c != nil && statedFor[roots[i]] == "" &&
			(roots[i] == string(detectRule) || c.Rule != "" && roots[i] == s.symptoms.first.Kind && c.Rule == s.symptoms.first.Rule) {
			statedFor[roots[i]] = c.Kind
		}
	}
	for i, s := range failed {
		if roots[i] = cmp.Or(statedFor[roots[i]], roots[i]); s.symptoms.stated != nil {
			roots[i] = s.symptoms.stated.Kind
		}
	}
}
