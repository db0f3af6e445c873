package starter

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

func read(g *WithT, dir, name string) string {
	text, err := os.ReadFile(filepath.Join(dir, name))
	g.Expect(err).NotTo(HaveOccurred())
	return string(text)
}

func TestEveryKeyIsShownAndLoadsOnceUncommented(t *testing.T) {
	for kind, known := range map[string]Known{"running": {}, "command": {Command: []string{"true"}}, "image": {Image: "my-pcscf:1.0"}} {
		t.Run(kind, func(t *testing.T) {
			g, dir := NewWithT(t), t.TempDir()
			g.Expect(Write(dir, known)).NotTo(BeNil())
			for name, keys := range map[string][]string{ProfileName: profile.Keys(), PlanName: plan.Keys()} {
				text := read(g, dir, name)
				for _, key := range keys {
					g.Expect(text).To(MatchRegexp(`(?m)(^|^# |")%s[:"]`, key))
				}
				text = regexp.MustCompile(`(?m)^( *)# `).ReplaceAllString(text, "$1")
				g.Expect(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600)).To(Succeed())
			}
			g.Expect(profile.Load(filepath.Join(dir, ProfileName))).To(And(HaveField("IgnoresOptions", true), HaveField("Plan.Domain", "ims.example.net")))
		})
	}
}

func TestWhatIsKnownArrivesAsItWasGiven(t *testing.T) {
	g := NewWithT(t)
	const name = "box: #1 \"é\"\nimage: x"
	p, err := Write(filepath.Join(t.TempDir(), "new"), Known{
		Name: name, Address: "127.0.0.1", ECSCFs: []string{"127.0.0.1:7000"}, PLMN: "310-026",
		Dialled: []string{"112", "08=fire", "*31#=urn:service:sos.country-specific.at"},
	})
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect([]string{p.Name, p.Address.String(), p.Nodes.SCSCF.String(), string(p.Plan.Policy.PLMN)}).To(Equal([]string{name, "127.0.0.1:5060", "127.0.0.1:5070", "310-026"}))
	g.Expect(p.Plan.ECSCFs).To(Equal(1))
	g.Expect(p.Plan.Policy.Numbers).To(Equal(pcscf.List{"112": "urn:service:sos", "08": "urn:service:sos.fire", "*31#": "urn:service:sos.country-specific.at"}))
}

func TestARefusalLeavesNothingBehind(t *testing.T) {
	for want, known := range map[string]Known{
		"--plmn":                    {PLMN: "23201"},
		`"polcie" is no service`:    {Dialled: []string{"133=polcie"}},
		`"133" is given twice`:      {Dialled: []string{"133", "133=police"}},
		`^numbers: .*"1-1-2"`:       {Dialled: []string{"1-1-2"}},
		"names are never looked up": {Address: "pcscf.invalid:5060"},
		"5070 is given twice":       {ECSCFs: []string{"127.0.0.1:5070"}},
		"not two of these":          {Image: "a", Address: "127.0.0.1"},
		"command cannot be run":     {Command: []string{"./absent"}},
	} {
		g, dir := NewWithT(t), filepath.Join(t.TempDir(), "new")
		g.Expect(Write(dir, known)).Error().To(MatchError(MatchRegexp(want)))
		g.Expect(dir).NotTo(BeAnExistingFile())
	}
}

func TestNoFileIsOverwritten(t *testing.T) {
	for _, name := range []string{ProfileName, PlanName} {
		g, dir := NewWithT(t), t.TempDir()
		g.Expect(os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o600)).To(Succeed())
		g.Expect(Write(dir, Known{})).Error().To(MatchError(ContainSubstring(name + " exists already")))
		g.Expect(os.ReadDir(dir)).To(HaveLen(1))
		g.Expect(read(g, dir, name)).To(Equal("mine"))
	}
}
