//go:build bench

package bench

import (
	"bytes"
	"context"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/local"
	"github.com/sosbed/sosbed/internal/lab/node"
	"github.com/sosbed/sosbed/testbed/flow"
)

var kamailio = []string{"../../../docker/kamailio/start"}

// rig is a P-CSCF between two SIPp processes, all on loopback.
type rig struct {
	*WithT
	b                     *testing.B
	caller, pcscf, callee netip.AddrPort
	nobody                netip.AddrPort
}

func newRig(b *testing.B) rig {
	g := NewWithT(b)
	ports, err := local.Open(netip.Addr{})
	g.Expect(err).NotTo(HaveOccurred())
	b.Cleanup(func() { ports.Close() })
	return rig{g, b, ports.Address(0, false), ports.Address(1, false), ports.Address(2, false), ports.Address(3, false)}
}

// startPCSCF returns at once; ready waits for the first answer to OPTIONS.
func (r rig) startPCSCF(argv []string, env ...string) (cmd *exec.Cmd, ready, stop func()) {
	cmd = exec.CommandContext(r.b.Context(), argv[0], argv[1:]...)
	cmd.Env = append(append(os.Environ(), env...),
		"SOSBED_LISTEN="+r.pcscf.String(), "SOSBED_SCSCF="+r.nobody.String(), "SOSBED_ECSCF="+r.callee.String())
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	r.Expect(cmd.Start()).To(Succeed())
	probe := control.Probe{From: r.pcscf.Addr(), To: r.pcscf, Transport: flow.UDP}
	ready = func() {
		r.Eventually(node.Probe, 10*time.Second, time.Millisecond).WithArguments(probe).Should(Succeed())
	}
	return cmd, ready, func() {
		r.Expect(cmd.Cancel()).To(Succeed())
		_ = cmd.Wait() // it ends by the signal
	}
}

func (r rig) sipp(ctx context.Context, scenario string, at netip.AddrPort, calls int, args ...string) *exec.Cmd {
	path, err := filepath.Abs(filepath.Join("testdata", scenario))
	r.Expect(err).NotTo(HaveOccurred())
	cmd := exec.CommandContext(ctx, "sipp", append([]string{
		"-sf", path, "-i", at.Addr().String(), "-p", fmt.Sprint(at.Port()), "-ci", "127.0.0.1", "-mi", "127.0.0.1",
		"-m", strconv.Itoa(calls), "-nostdin", "-recv_timeout", "10s", "-buff_size", "4194304",
	}, args...)...)
	cmd.Dir = r.b.TempDir()
	return cmd
}

// call places the calls and fails unless both ends see every one succeed.
func (r rig) call(calls, rate int, ready func()) {
	ctx, cancel := context.WithTimeout(r.b.Context(), time.Duration(calls/rate+45)*time.Second)
	defer cancel()
	callee := r.sipp(ctx, "callee.xml", r.callee, calls)
	r.Expect(callee.Start()).To(Succeed())
	ready()
	r.Eventually(r.calleeListens, 10*time.Second, time.Millisecond).Should(BeTrue())
	output, err := r.sipp(ctx, "caller.xml", r.caller, calls, "-r", strconv.Itoa(rate), "-l", "5000", r.pcscf.String()).CombinedOutput()
	r.Expect(err).NotTo(HaveOccurred(), "the caller lost calls:\n%s", output[max(0, len(output)-3000):])
	r.Expect(callee.Wait()).To(Succeed(), "the callee lost calls")
}

func (r rig) calleeListens() bool {
	sockets, _ := os.ReadFile("/proc/net/udp")
	return bytes.Contains(sockets, fmt.Appendf(nil, " 0100007F:%04X ", r.callee.Port()))
}
