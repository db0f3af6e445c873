package mutants

import (
	"context"
	"slices"
)

// exploration is the same for every fault, and is not told which rule is broken.
var exploration = []string{"explore", "--runs", "2000", "--seed", "1", "--fail-fast"}

// ByExploring runs generated scenarios, and none of the written specs.
func ByExploring(_ context.Context, _ Fault, run Runner) (string, error) {
	return lastFailure(run(slices.Concat(exploration, []string{"--workers", "2"})...))
}

// CheckSoundByExploring is [Hunter.CheckSound] for [ByExploring].
func (h *Hunter) CheckSoundByExploring(ctx context.Context) error {
	return h.checkSound(ctx, exploration...)
}
