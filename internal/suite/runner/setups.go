package runner

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/sosbed/sosbed/internal/results/evidence"
)

// specsPerStart is how many specs it takes to make another start of an outside P-CSCF worth its time.
const specsPerStart = 8

// rank stands for a set-up of the P-CSCF. The one that most specs need has rank 0.
type rank int

// ranks has the rank of each spec. An outside P-CSCF must restart for another
// set-up, so the specs of one rank run together, in random order among themselves.
type ranks map[string]rank

// survey has a worker take each spec as far as the start of its lab, and ranks the set-ups.
func survey(ctx context.Context, files []string, want func(spec string) bool) (ranks, error) {
	needing := map[evidence.SetUp][]string{}
	err := runWorker(ctx, order{Files: files, Survey: true}, grantIf(want), func(line output) error {
		needing[line.SetUp] = append(needing[line.SetUp], line.Outcome.Name)
		return nil
	})
	setUps := slices.SortedFunc(maps.Keys(needing), func(a, b evidence.SetUp) int {
		return cmp.Or(cmp.Compare(len(needing[b]), len(needing[a])), cmp.Compare(a, b))
	})
	r := ranks{}
	for i, setUp := range setUps {
		for _, spec := range needing[setUp] {
			r[spec] = rank(i)
		}
	}
	return r, err
}

// prioritise has Ginkgo order by rank the specs that are declared from now on.
// A built-in spec's name begins with its containers' texts, and a scenario has no container.
func (r ranks) prioritise(builtIn bool) {
	ginkgo.AddTreeConstructionNodeArgsTransformer(func(kind types.NodeType, _ ginkgo.Offset, text string, args []any) (string, []any, []error) {
		if kind != types.NodeTypeIt {
			return text, args, nil
		}
		spec := types.SpecReport{LeafNodeText: text}
		if builtIn {
			spec.ContainerHierarchyTexts = ginkgo.CurrentTreeConstructionNodeReport().ContainerHierarchyTexts
		}
		return text, append(args, ginkgo.SpecPriority(-r[spec.FullText()])), nil
	})
}

// seats limits how many workers start the P-CSCF in each of the rarer set-ups.
type seats struct {
	ranks ranks
	// uncovered counts the specs of each rank for which no worker has taken a seat.
	uncovered map[rank]int
	taken     map[seat]bool
}

type seat struct {
	worker int
	rank
}

func newSeats(r ranks) seats {
	s := seats{r, map[rank]int{}, map[seat]bool{}}
	for _, setUp := range r {
		s.uncovered[setUp]++
	}
	return s
}

// take reports whether a worker may run a spec. The first worker to reach a rank
// always may, and is later offered each spec of that rank, so none is left over.
func (s seats) take(worker int, spec string) bool {
	setUp := s.ranks[spec]
	if setUp == 0 || s.taken[seat{worker, setUp}] {
		return true
	}
	if s.uncovered[setUp] <= 0 {
		return false
	}
	s.taken[seat{worker, setUp}] = true
	s.uncovered[setUp] -= specsPerStart
	return true
}
