package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/plan"
)

func TestAMovedScenarioWatchesEachECSCFOfThePlan(t *testing.T) {
	const exhausted = `version: 1
name: n
faults: [{action: reject, to: ecscf1, status: 480}, {action: reject, to: ecscf2, status: 480}]
steps: [{dial: 110}]
among: [ue, pcscf, ecscf1, ecscf2]
flow: |
  ue -> pcscf -> ecscf1 : INVITE
  ecscf1 -> pcscf : 480
  pcscf -> ecscf2 : INVITE
  ecscf2 -> pcscf : 480
  pcscf -> ue : 380
`
	for count, among := range map[int]string{1: "[ue pcscf ecscf1]", 4: "[ue pcscf ecscf1 ecscf2 ecscf3 ecscf4]"} {
		g, path := NewWithT(t), filepath.Join(t.TempDir(), "plan.yaml")
		g.Expect(os.WriteFile(path, fmt.Append(nil, "ecscfs: ", count), 0o600)).To(Succeed())
		p, err := plan.Load(path)
		g.Expect(err).NotTo(HaveOccurred())
		s, err := Parse("f", []byte(exhausted))
		g.Expect(err).NotTo(HaveOccurred())

		s.MoveTo(p)

		g.Expect(fmt.Sprint(s.Among)).To(Equal(among))
		g.Expect(s.Faults).To(HaveLen(count))
		g.Expect(s.Marshal()).Error().NotTo(HaveOccurred())
	}
}
