package testbed_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
)

func TestAFaultThatCannotActIsRefused(t *testing.T) {
	for cause, f := range map[string]testbed.Fault{
		"INVTE: unknown method INVTE; did you mean INVITE?": {Action: testbed.Drop, Message: "INVTE"},
		"a fault acts on SIP messages, and not on RTP":      {Action: testbed.Drop, Message: "RTP"},
		"nth 2 is the first retransmission":                 {Action: testbed.Drop, Message: "INVITE again"},
		"is an event of the link ue -> user":                {Action: testbed.Drop, Message: "CONNECTED"},
		"200 gets no answer":                                {Action: testbed.Reject, Message: "200", Status: 500},
		"a rejection, and nothing else, has a status":       {Action: testbed.Drop, Status: 200},
		"only a rejection has a reason or a body":           {Action: testbed.Drop, Headers: []string{"Privacy: id"}},
	} {
		f.From, f.To = "ue", "pcscf"
		NewWithT(t).Expect(f.Validate()).To(MatchError(ContainSubstring(cause)))
	}
}

func TestNoiseThatHidesNothingIsRefused(t *testing.T) {
	validate := func(noise ...string) error {
		return testbed.NewLab(func(l *testbed.Lab) { l.Noise = noise }).Validate()
	}
	g := NewWithT(t)
	g.Expect(validate("OPTONS")).To(MatchError(HavePrefix("noise: unknown method OPTONS; did you mean OPTIONS?")))
	g.Expect(validate("OPTIONS, NOTIFY")).To(MatchError(ContainSubstring("is no SIP method")))
	g.Expect(validate("options", "BEACON", `"OPTONS"`)).To(Succeed())
}

func TestALineIsHeldToTheLab(t *testing.T) {
	ctx := t.Context()
	for cause, drive := range map[string]func(*testbed.Bed){
		`unknown node "pcsf"; did you mean "pcscf"?`: func(bed *testbed.Bed) { bed.UE.Dial(ctx, "112", testbed.Until("pcsf -> ue : 180")) },
		"the flow names no message":                  func(bed *testbed.Bed) { bed.UE.Dial(ctx, "112", testbed.Until("")) },
		"there is nothing to release":                func(bed *testbed.Bed) { bed.Release(ctx) },
		"vpcscf takes no part in this lab":           func(bed *testbed.Bed) { bed.Await(ctx, "ue -> vpcscf : INVITE") },
	} {
		_, err := testbed.Run(ctx, drive)
		NewWithT(t).Expect(err).To(MatchError(ContainSubstring(cause)))
	}
	g := NewWithT(t)
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) { bed.UE.Dial(ctx, "112") }, func(l *testbed.Lab) { l.Phones = 2 })
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(result.Trace.Find("ue2 -> pcscf : INVITE")).To(BeEmpty())
	g.Expect(func() { result.Trace.Find("ue3 -> pcscf : INVITE") }).To(PanicWith(MatchError(ContainSubstring("ue3 takes no part in this lab"))))
}

// The test runs itself again, as a team's suite that calls only Start.
func TestASuiteOfUnsupportedSpecsFails(t *testing.T) {
	if profile := os.Getenv("TEAM_PROFILE"); profile != "" {
		NewWithT(t).Expect(testbed.Configure(testbed.Settings{Runtime: testbed.Local, PCSCF: profile})).To(Succeed())
		ginkgo.It("needs no lab", func() {})
		ginkgo.It("fails over", ginkgo.Label("pcscf.failover"), func(ctx ginkgo.SpecContext) { testbed.Start(ctx) })
		ginkgo.RunSpecs(t, "team")
		return
	}
	g, profile := NewWithT(t), filepath.Join(t.TempDir(), "profile.yaml")
	g.Expect(os.WriteFile(profile, []byte("version: 1\nname: box\ncommand: [sleep, '60']\nunsupported: [pcscf.failover]\n"), 0o600)).To(Succeed())
	suite := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-ginkgo.no-color")
	suite.Env = append(os.Environ(), "TEAM_PROFILE="+profile)
	out, err := suite.CombinedOutput()
	g.Expect(err).To(HaveOccurred(), "%s", out)
	g.Expect(string(out)).To(MatchRegexp(`nothing was tested: every chosen spec is unsupported\s+box does not claim the rule pcscf.failover`))
}
