package explore

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/dev/mutants"
	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
)

func TestMain(m *testing.M) {
	BecomeWorker()
	os.Exit(m.Run())
}

func options(t *testing.T, runs int) Options {
	return Options{
		Settings: testbed.Settings{Runtime: testbed.Local}, Runs: runs, Seed: 1, Workers: 1, FailFast: true, Out: t.TempDir(),
		Replay: func(_ testbed.Settings, file string) string { return "sosbed run " + file },
	}
}

func replay(g Gomega, s *scenario.Scenario) error {
	g.Expect(testbed.Configure(testbed.Settings{Runtime: testbed.Local})).To(Succeed())
	_, err := s.Run(context.Background())
	g.Expect(testbed.Shutdown()).To(Succeed())
	return err
}

func TestAPlantedFaultIsFoundShrunkAndReplayed(t *testing.T) {
	g := NewWithT(t)
	faults := mutants.Faults()
	fault := faults[slices.IndexFunc(faults, func(f mutants.Fault) bool { return f.Rule == "pcscf.urn" })]
	root, err := filepath.Abs("../../..")
	g.Expect(err).NotTo(HaveOccurred())
	faulty, err := fault.Build(t.Context(), root, t.TempDir())
	g.Expect(err).NotTo(HaveOccurred())
	t.Setenv(proc.NodeBinaryVariable, faulty)
	o := options(t, 200)
	mine := filepath.Join(o.Out, "pcscf.urn.yaml")
	g.Expect(os.WriteFile(mine, []byte("mine"), 0o600)).To(Succeed())

	var out strings.Builder
	tally, _, err := Run(t.Context(), o, &out)

	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(tally.Failed).To(Equal(1))
	file := filepath.Join(o.Out, "pcscf.urn-2.yaml")
	g.Expect(out.String()).To(And(ContainSubstring("pcscf broke pcscf.urn"), ContainSubstring("<== here"), ContainSubstring("sosbed run "+file)))
	g.Expect(os.ReadFile(mine)).To(BeEquivalentTo("mine"))
	found, err := scenario.Load(file)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(found[0].Steps).To(HaveLen(1))
	g.Expect(found[0].Faults).To(BeEmpty())
	g.Expect(replay(g, found[0])).To(MatchError(ContainSubstring("pcscf broke pcscf.urn")))
	t.Setenv(proc.NodeBinaryVariable, "")
	g.Expect(replay(g, found[0])).To(Succeed())
}

func TestSoundNodesPass(t *testing.T) {
	g := NewWithT(t)
	o := options(t, 20)
	o.Workers = 2

	tally, _, err := Run(t.Context(), o, t.Output())

	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(tally.Failed).To(BeZero())
	g.Expect(tally.Passed + tally.Unsupported).To(Equal(20))
	g.Expect(results.Load(o.Out)).To(HaveField("State", results.Complete))
}

func TestVerdictsOfATrial(t *testing.T) {
	g := NewWithT(t)
	g.Expect(testbed.Configure(testbed.Settings{Runtime: testbed.Local})).To(Succeed())
	defer func() { g.Expect(testbed.Shutdown()).To(Succeed()) }()
	run := func(text string) outcome {
		s, err := scenario.Parse("s.yaml", []byte("version: 1\nname: n\n"+text))
		g.Expect(err).NotTo(HaveOccurred())
		return trial{Scenario: *s}.run(t.Context())
	}

	g.Expect(run("faults: [{action: reject, to: ecscf2, status: 480}]\nsteps: [{dial: 112}]").Status).To(Equal(results.Passed))
	g.Expect(run("settings: {psap: {audio: refused}}\nsteps: [{dial: 112}]").topics()).To(Equal([]topic{"call.media"}))
	g.Expect(run("steps: [call_back]").topics()).To(Equal([]topic{unfinished}))
}
