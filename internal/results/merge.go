package results

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/testbed/flow"
)

// MergedShard is what a merged run keeps of each of its parts.
type MergedShard struct {
	Shard   Shard   `json:"shard"`
	Seed    int64   `json:"seed"`
	Seconds float64 `json:"seconds"`
	// The merged run has each of these only if all its shards agree.
	Engine     string `json:"engine,omitempty"`
	PCSCFImage string `json:"pcscf_image,omitempty"`
}

// Merge puts the shards of one run together in the folder out. It writes
// nothing unless they are all there, complete and alike. Without a baseline,
// the comparisons that the shards made stand, if they all made one.
func Merge(dirs []string, out string, baseline *Run) (*Run, error) {
	shards, err := loadShards(dirs, out)
	if err != nil {
		return nil, err
	}
	first := shards[0]
	run := &Run{Header: first.Header, Started: first.Started, Specs: []Spec{}}
	run.Shard = Shard{}
	compared := !slices.ContainsFunc(shards, func(r *Run) bool { return r.Baseline == nil })
	if compared {
		run.Baseline = first.Baseline
		for _, shard := range shards[1:] {
			run.Baseline.Causes = append(run.Baseline.Causes, shard.Baseline.Causes...)
		}
		slices.Sort(run.Baseline.Causes)
		run.Baseline.Causes = slices.Compact(run.Baseline.Causes)
	}
	origin, evidence := map[string]*Run{}, map[string]Outcome{}
	for _, shard := range shards {
		if shard.Started.Before(run.Started) {
			run.Started = shard.Started
		}
		run.Seconds = max(run.Seconds, shard.Seconds)
		run.Merged = append(run.Merged, MergedShard{shard.part(), shard.Seed, shard.Seconds, shard.Engine, shard.PCSCFImage})
		if shard.Engine != first.Engine {
			run.Engine = ""
		}
		if shard.PCSCFImage != first.PCSCFImage {
			run.PCSCFImage = ""
		}
		for _, s := range shard.Specs {
			if other := origin[s.Name]; other != nil {
				return nil, fmt.Errorf("spec %q is in both %s and %s", s.Name, other.dir, shard.dir)
			}
			if evidence[s.Name], err = shard.readEvidence(s); err != nil {
				return nil, err
			}
			origin[s.Name] = shard
			if !compared {
				s.Baseline = nil
			}
			run.Specs = append(run.Specs, s)
		}
	}
	if len(run.Specs) != run.Selection.Count {
		return nil, fmt.Errorf("the shards hold %s, and their selection had %d", count(len(run.Specs), "spec"), run.Selection.Count)
	}
	slices.SortFunc(run.Specs, func(a, b Spec) int { return cmp.Compare(a.Name, b.Name) })

	f, err := start(out, run, baseline)
	if err != nil {
		return nil, err
	}
	for i, s := range run.Specs {
		if err := f.keepEvidence(&run.Specs[i], evidence[s.Name].Trace, evidence[s.Name].Logs); err != nil {
			return nil, errors.Join(err, f.out.Close())
		}
	}
	return run, f.close(Complete)
}

// part counts a run without --shard as the only shard.
func (r *Run) part() Shard { return cmp.Or(r.Shard, Shard{1, 1}) }

func loadShards(dirs []string, out string) ([]*Run, error) {
	if len(dirs) == 0 || out == "" {
		return nil, errors.New("merging needs the folders of the shards, and --out")
	}
	var shards []*Run
	for _, dir := range dirs {
		shard, err := Load(dir)
		switch {
		case err != nil:
			return nil, err
		case sameFolder(dir, out):
			return nil, fmt.Errorf("--out %s is one of the shards; choose another folder", out)
		case shard.State != Complete:
			return nil, fmt.Errorf("%s holds a partial run of shard %s; run that shard again", dir, shard.part())
		}
		if err := shard.checkFresh(); err != nil {
			return nil, err
		}
		for _, other := range shards {
			if err := shard.joins(other); err != nil {
				return nil, err
			}
		}
		shards = append(shards, shard)
	}
	slices.SortFunc(shards, func(a, b *Run) int { return a.part().Index - b.part().Index })
	return shards, missingShards(shards)
}

// joins reports why two runs are not shards of one. Their seeds may differ,
// since a seed sets only the order.
func (r *Run) joins(other *Run) error {
	for _, c := range []struct{ what, a, b string }{
		{"number of shards", strconv.Itoa(other.part().Count), strconv.Itoa(r.part().Count)},
		{"sosbed version", other.Versions.Sosbed, r.Versions.Sosbed},
		{"runtime", other.Runtime, r.Runtime},
		{"P-CSCF", other.PCSCF, r.PCSCF},
		{"selection", other.Selection.String(), r.Selection.String()},
		{"--repeat", strconv.Itoa(other.Repeat), strconv.Itoa(r.Repeat)},
	} {
		if c.a != c.b {
			return fmt.Errorf("%s and %s are not shards of one run: the %s is %q in one and %q in the other", other.dir, r.dir, c.what, c.a, c.b)
		}
	}
	if r.part() == other.part() {
		return fmt.Errorf("shard %s is given twice: %s and %s", r.part(), other.dir, r.dir)
	}
	return nil
}

func missingShards(shards []*Run) error {
	total := shards[0].part().Count
	var missing []string
	for i := 1; i <= total && len(missing) < listLimit; i++ {
		if !slices.ContainsFunc(shards, func(r *Run) bool { return r.part().Index == i }) {
			missing = append(missing, Shard{i, total}.String())
		}
	}
	if len(missing) == 0 {
		return nil
	}
	return fmt.Errorf("missing shard %s: only %d of %d were given", strings.Join(missing, ", "), len(shards), total)
}

func (r *Run) readEvidence(s Spec) (Outcome, error) {
	trace, err := r.ReadTrace(s)
	if err != nil {
		return Outcome{}, err
	}
	o := Outcome{Trace: trace, Logs: map[flow.Node]string{}}
	for node, name := range s.Logs {
		log, err := r.read(name)
		if err != nil {
			return Outcome{}, err
		}
		o.Logs[node] = string(log)
	}
	return o, nil
}
