package main

import (
	"bytes"
	"crypto/rand"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"

	"github.com/sosbed/sosbed/internal/results"
)

const (
	quickSpec = "^A roamer who dials 110 through its home P-CSCF gets a 380 and calls"
	endless   = "version: 1\nname: endless\ntopology: [registered]\nsteps: [{elapse: 10m}]\n"
)

// started is a run of sosbed, all of whose processes carry a mark.
type started struct {
	*WithT
	cmd    *exec.Cmd
	mark   string
	out    string
	output *gbytes.Buffer
}

func startRun(t *testing.T, env []string, args ...string) *started {
	s := &started{WithT: NewWithT(t), mark: "SOSBED_TEST_MARK=" + rand.Text(), out: t.TempDir(), output: gbytes.NewBuffer()}
	s.SetDefaultEventuallyTimeout(2 * time.Minute)
	s.SetDefaultEventuallyPollingInterval(50 * time.Millisecond)
	s.cmd = exec.Command("sosbed", append([]string{"run", "--out", s.out}, args...)...)
	s.cmd.Env, s.cmd.Stdout, s.cmd.Stderr = append(append(os.Environ(), env...), s.mark), s.output, s.output
	s.Expect(s.cmd.Start()).To(Succeed())
	t.Cleanup(func() { _ = s.cmd.Process.Kill() })
	return s
}

func startEndless(t *testing.T, runtime string) *started {
	path := filepath.Join(t.TempDir(), "endless.yaml")
	NewWithT(t).Expect(os.WriteFile(path, []byte(endless), 0o644)).To(Succeed())
	return startRun(t, nil, "--runtime", runtime, path)
}

// processes returns the run's processes by their arguments, such as "node psap".
func (s *started) processes() map[string]int {
	found := map[string]int{}
	dirs, _ := filepath.Glob("/proc/[0-9]*")
	for _, dir := range dirs {
		if env, _ := os.ReadFile(dir + "/environ"); bytes.Contains(env, []byte(s.mark)) {
			line, _ := os.ReadFile(dir + "/cmdline")
			words := bytes.Split(bytes.TrimRight(line, "\x00"), []byte{0})
			found[string(bytes.Join(words[1:], []byte(" ")))], _ = strconv.Atoi(filepath.Base(dir))
		}
	}
	return found
}

func (s *started) exits(status int) {
	s.THelper()
	_ = s.cmd.Wait()
	s.Expect(s.cmd.ProcessState.ExitCode()).To(Equal(status), string(s.output.Contents()))
}

func (s *started) leftPartialResults() {
	run, err := results.Load(s.out)
	s.Expect(err).NotTo(HaveOccurred())
	s.Expect(run.Partial).To(BeTrue())
}

func TestTwoRunsAtOncePassAndLeaveNoProcess(t *testing.T) {
	t.Parallel()
	args := []string{"--runtime", "local", "--label", "headline && pcscf.error-380", "--workers", "2"}
	for _, s := range []*started{startRun(t, nil, args...), startRun(t, nil, args...)} {
		s.exits(0)
		s.Expect(s.processes()).To(BeEmpty())
	}
}

func TestCtrlCLeavesAPartialReportAndNoProcess(t *testing.T) {
	t.Parallel()
	s := startEndless(t, "local")
	s.Eventually(s.processes).Should(HaveKey("node psap"))
	s.Expect(s.cmd.Process.Signal(os.Interrupt)).To(Succeed())
	s.exits(2)
	s.Expect(s.output).To(gbytes.Say("sosbed: interrupted"))
	s.Expect(s.processes()).To(BeEmpty())
	s.leftPartialResults()
	s.Expect(filepath.Join(s.out, "report.html")).To(BeARegularFile())
}

func TestKillLeavesNoProcess(t *testing.T) {
	t.Parallel()
	s := startEndless(t, "local")
	s.Eventually(s.processes).Should(HaveKey("node psap"))
	s.Expect(s.cmd.Process.Kill()).To(Succeed())
	s.Eventually(s.processes).Should(BeEmpty())
	s.leftPartialResults()
}

func TestANodeThatDiesEndsTheRun(t *testing.T) {
	t.Parallel()
	s := startEndless(t, "local")
	s.Eventually(s.processes).Should(HaveKey("node psap"))
	s.Expect(syscall.Kill(s.processes()["node psap"], syscall.SIGKILL)).To(Succeed())
	s.exits(2)
	s.Expect(s.output).To(gbytes.Say("sosbed: .*node psap died"))
	s.Expect(s.processes()).To(BeEmpty())
}

func TestANodeThatNeverAnswersEndsTheRun(t *testing.T) {
	t.Parallel()
	mute := filepath.Join(t.TempDir(), "mute")
	NewWithT(t).Expect(os.WriteFile(mute, []byte("#!/bin/sh\nwhile read -r line; do :; done\n"), 0o755)).To(Succeed())
	s := startRun(t, []string{"SOSBED_NODE_BINARY=" + mute}, "--runtime", "local", "--focus", quickSpec)
	s.exits(2)
	s.Expect(s.output).To(gbytes.Say(`sosbed: a node never got ready: node \w+ gave no answer`))
	s.Expect(s.processes()).To(BeEmpty())
}

func TestAPortInUseIsNamed(t *testing.T) {
	g := NewWithT(t)
	taken, err := net.ListenPacket("udp", "127.0.0.1:0")
	g.Expect(err).NotTo(HaveOccurred())
	defer taken.Close()
	cmd := exec.Command("sosbed", "node", "psap", "--listen", taken.LocalAddr().String())
	output, _ := cmd.CombinedOutput()
	g.Expect(string(output)).To(Equal("sosbed: cannot listen on " + taken.LocalAddr().String() + ": bind: address already in use\n"))
	g.Expect(cmd.ProcessState.ExitCode()).To(Equal(2))
}
