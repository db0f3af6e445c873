package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/plan"
)

func moved(t *testing.T, scenario, operator string) *Scenario {
	t.Helper()
	g, path := NewWithT(t), filepath.Join(t.TempDir(), "plan.yaml")
	g.Expect(os.WriteFile(path, []byte(operator), 0o600)).To(Succeed())
	p, err := plan.Load(path)
	g.Expect(err).NotTo(HaveOccurred())
	s, err := Parse("f", []byte(scenario))
	g.Expect(err).NotTo(HaveOccurred())
	s.MoveTo(p)
	return s
}

func TestAMovedScenarioKeepsItsPCRF(t *testing.T) {
	s := moved(t, `version: 1
name: n
topology: [with-pcrf]
settings:
  pcscf: {network_identity: true, network_location: true}
  pcrf: {plmn: 001-02, imsi: 001010000000002, msisdn: ""}
steps: [{dial: 110}, lose_bearer]
`, "plmn: 232-01\nrx: true\nnetwork_identity: true\nnetwork_location: true")

	g := NewWithT(t)
	g.Expect(s.Marshal()).To(ContainSubstring("with-pcrf"))
	g.Expect([]string{string(s.Lab.PCRF.PLMN), s.Lab.PCRF.IMSI, s.Lab.PCRF.MSISDN}).To(Equal([]string{"232-02", "232010000000002", ""}))
}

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
		g, s := NewWithT(t), moved(t, exhausted, fmt.Sprint("ecscfs: ", count))
		g.Expect(fmt.Sprint(s.Among)).To(Equal(among))
		g.Expect(s.Faults).To(HaveLen(count))
		g.Expect(s.Marshal()).Error().NotTo(HaveOccurred())
	}
}
