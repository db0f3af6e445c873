package main

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

const stalled = `version: 1
name: stalled
topology: [registered]
settings: {silence: 10ms}
steps: [{elapse: 300ms}, {dial: 110}]
flow: |
  ue -> pcscf -> ecscf1 -> psap : INVITE
  psap -> ecscf1 -> pcscf -> ue : 180
  psap -> ecscf1 -> pcscf -> ue : 200
  ue -> pcscf -> ecscf1 -> psap : ACK
`

func TestAStalledNodeIsNotTakenForASilentOne(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "stalled.yaml")
	NewWithT(t).Expect(os.WriteFile(path, []byte(stalled), 0o644)).To(Succeed())
	s := startRun(t, nil, "--runtime", "local", path)
	s.Eventually(s.processes).Should(HaveKey("node scscf")) // the last to start
	ecscf := s.processes()["node ecscf1"]
	// It is stopped nine tenths of the time, which is far longer than the P-CSCF waits.
	for syscall.Kill(ecscf, syscall.SIGSTOP) == nil {
		time.Sleep(180 * time.Millisecond)
		_ = syscall.Kill(ecscf, syscall.SIGCONT) // the loop ends when it is gone
		time.Sleep(20 * time.Millisecond)
	}
	s.exits(0)
}
