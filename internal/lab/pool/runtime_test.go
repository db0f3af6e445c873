package pool

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

// Choose comes before any node starts and opens no socket to the P-CSCF, so
// nothing is sent even if the guard fails.
func TestAPCSCFOnAnotherMachineMustBeAllowed(t *testing.T) {
	g, path := NewWithT(t), filepath.Join(t.TempDir(), "profile.yaml")
	g.Expect(os.WriteFile(path, []byte(`version: 1
name: box
address: 203.0.113.10:5060
nodes: {scscf: "203.0.113.20:5070", ecscf: ["203.0.113.20:5080", "203.0.113.20:5082"]}
`), 0o644)).To(Succeed())

	_, err := Choose(t.Context(), Local, path, "", false)
	g.Expect(err).To(MatchError(MatchRegexp(`203.0.113.10:5060 is not on this machine.*--allow-remote`)))
	g.Expect(Choose(t.Context(), Local, path, "", true)).To(HaveField("Runtime", Local))
}

func TestFurtherAddressesOffLoopbackMustBeAllowed(t *testing.T) {
	g, path := NewWithT(t), filepath.Join(t.TempDir(), "profile.yaml")
	choose := func(addresses string, allowRemote bool) error {
		g.Expect(os.WriteFile(path, []byte("version: 1\nname: sbc\ncommand: [sh]\naddresses: "+addresses), 0o644)).To(Succeed())
		_, err := Choose(t.Context(), Local, path, "", allowRemote)
		return err
	}
	g.Expect(choose("[127.0.0.2, 127.1.2.3/8, '::1']", false)).To(Succeed())
	for _, remote := range []string{"203.0.113.7", "203.0.113.0/28", "'2001:db8::/64'", "'::ffff:203.0.113.7'"} {
		g.Expect(choose("[127.0.0.2, "+remote+"]", false)).To(MatchError(MatchRegexp(`addresses: 20.* is not on this machine.*--allow-remote`)))
		g.Expect(choose("[127.0.0.2, "+remote+"]", true)).To(Succeed())
	}
}

func TestAPlanAsksNothingOfRxThatAnOutsidePCSCFLacks(t *testing.T) {
	g := NewWithT(t)
	t.Chdir(t.TempDir())
	choose := func(capabilities, policy string) error {
		g.Expect(os.WriteFile("profile.yaml", []byte("version: 1\nname: p\ncommand: [sh]\nplan: plan.yaml\ncapabilities: "+capabilities), 0o644)).To(Succeed())
		g.Expect(os.WriteFile("plan.yaml", []byte("version: 1\n"+policy), 0o644)).To(Succeed())
		_, err := Choose(t.Context(), Local, "profile.yaml", "", false)
		return err
	}
	for _, policy := range []string{
		"rx_aar: offer", "rx_registration: true", "network_identity: true", "network_location: true", "giba: true\nno_roaming_interface: true",
	} {
		key, _, _ := strings.Cut(policy, ":")
		g.Expect(choose("[]", policy)).To(MatchError(ContainSubstring("plan.yaml:2: " + key + " needs Rx")))
		g.Expect(choose("[rx]", policy)).To(Succeed())
	}
	g.Expect(choose("[]", "network_location: false")).To(Succeed())
	g.Expect(choose("[rx]", "giba: true")).To(MatchError(ContainSubstring("plan.yaml:2: giba has no effect without no_roaming_interface")))
}
