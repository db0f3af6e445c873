package local

import (
	"testing"

	. "github.com/onsi/gomega"
)

func TestACommandInheritsNoVariableOfTheContract(t *testing.T) {
	for _, name := range []string{"SOSBED_POLICY", "SOSBED_PCRF", "SOSBED_TLS_LISTEN", "SOSBED_TLS_CERT", "SOSBED_TLS_KEY", "SOSBED_OTHER"} {
		t.Setenv(name, "inherited")
	}
	g := NewWithT(t)
	p, err := StartCommand([]string{"sh", "-c", "env | grep ^SOSBED_ | sort"}, t.TempDir(), map[string]string{"SOSBED_TLS_LISTEN": "given"})
	g.Expect(err).NotTo(HaveOccurred())
	defer p.Kill()
	<-p.Exited

	g.Expect(p.Log.String()).To(And(
		ContainSubstring("SOSBED_OTHER=inherited\n"), ContainSubstring("SOSBED_TLS_LISTEN=given\n"), Not(MatchRegexp(`SOSBED_(POLICY|PCRF|TLS_CERT|TLS_KEY)`)),
	))
}
