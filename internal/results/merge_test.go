package results_test

import (
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/results"
)

func shard(t *testing.T, index int, o results.Outcome, edits ...func(*results.Header)) string {
	dir := t.TempDir()
	h := results.Header{Runtime: "local", Seed: int64(index), Shard: results.Shard{Index: index, Count: 2}, Selection: results.Selection{Count: 2}}
	for _, edit := range edits {
		edit(&h)
	}
	record(NewWithT(t), dir, h, nil, o)
	return dir
}

func TestMerge(t *testing.T) {
	g, out := NewWithT(t), t.TempDir()
	first, second := shard(t, 1, outcome("a", results.Passed)), shard(t, 2, outcome("b", results.Failed))
	g.Expect(results.Merge([]string{second, first}, out, nil)).To(HaveField("Good()", false))
	run, failed := load(g, out), load(g, second).Specs[0]
	g.Expect(run.State).To(Equal(results.Complete))
	g.Expect(run.Shard).To(BeZero())
	g.Expect(run.Specs).To(HaveExactElements(load(g, first).Specs[0], failed))
	for _, name := range []string{failed.Pcap, failed.Trace, failed.Ladder, failed.Logs["pcscf"]} {
		g.Expect(read(g, out, name)).To(Equal(read(g, second, name)))
	}
	g.Expect(results.Merge([]string{first, second}, first, nil)).Error().To(MatchError(ContainSubstring("is one of the shards")))
}

func TestMergeRefuses(t *testing.T) {
	a, b := outcome("a", results.Passed), outcome("b", results.Passed)
	first, gutted := shard(t, 1, a), shard(t, 2, b)
	NewWithT(t).Expect(os.RemoveAll(filepath.Join(gutted, "specs"))).To(Succeed())
	three := func(h *results.Header) { h.Selection.Count = 3 }
	for want, dirs := range map[string][]string{
		"missing shard 2/2":                   {first},
		"shard 1/2 is given twice":            {first, first},
		"holds no results.json":               {first, t.TempDir()},
		"trace.json":                          {first, gutted},
		`spec "a" is in both`:                 {first, shard(t, 2, a)},
		"partial run of shard 2/2":            {first, shard(t, 2, b, func(h *results.Header) { h.Planned = []string{"c"} })},
		`the runtime is "local" in one`:       {first, shard(t, 2, b, func(h *results.Header) { h.Runtime = "docker" })},
		"the P-CSCF is":                       {first, shard(t, 2, b, func(h *results.Header) { h.PCSCF = "other" })},
		"the number of shards is":             {first, shard(t, 2, b, func(h *results.Header) { h.Shard.Count = 3 })},
		"the selection is":                    {first, shard(t, 2, b, func(h *results.Header) { h.Selection.Focus = "b" })},
		"the sosbed version is":               {first, shard(t, 2, b, func(h *results.Header) { h.Versions = results.Versions{Sosbed: "v9", Go: "go1"} })},
		"hold 2 specs, and their selection h": {shard(t, 1, a, three), shard(t, 2, b, three)},
	} {
		g, out := NewWithT(t), filepath.Join(t.TempDir(), "out")
		g.Expect(results.Merge(dirs, out, nil)).Error().To(MatchError(ContainSubstring(want)))
		g.Expect(out).NotTo(BeADirectory())
	}
}

func TestShardFlag(t *testing.T) {
	g := NewWithT(t)
	var s results.Shard
	g.Expect(s.Set("2/4")).To(Succeed())
	g.Expect(s).To(Equal(results.Shard{Index: 2, Count: 4}))
	for _, bad := range []string{"", "2", "0/4", "5/4", "-1/-1", "a/b", "1/2/3"} {
		g.Expect(s.Set(bad)).To(MatchError(ContainSubstring("want I/N")))
	}
}
