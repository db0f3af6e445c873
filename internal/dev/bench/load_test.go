//go:build bench

package bench

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
)

const (
	callRate    = 1000 // a second
	loadSeconds = 10
)

// cpuPerCall returns the milliseconds that a P-CSCF and its children spend on a call.
func (r rig) cpuPerCall(argv []string, env ...string) float64 {
	cmd, ready, stop := r.startPCSCF(argv, env...)
	r.call(callRate*loadSeconds, callRate, ready)
	stop()
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds() * 1000 / (callRate * loadSeconds)
}

func BenchmarkPCSCFAgainstKamailio(b *testing.B) {
	r := newRig(b)
	ours := r.cpuPerCall([]string{buildSosbed(b), "node", "pcscf"})
	theirs := r.cpuPerCall(kamailio, "KAMAILIO_MEMORY_MB=1024")
	b.ReportMetric(ours, "sosbed-cpu-ms/call")
	b.ReportMetric(theirs, "kamailio-cpu-ms/call")
	b.ReportMetric(ours/theirs, "ratio")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkPCSCFMemory reads the peak resident size during a run ten times as
// long. Transactions live for 32 s, so it should stand still from about 60 s on.
func BenchmarkPCSCFMemory(b *testing.B) {
	r := newRig(b)
	cmd, ready, stop := r.startPCSCF([]string{buildSosbed(b), "node", "pcscf"})
	defer stop()
	peakMB := func() (kB float64) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
		_, rest, _ := strings.Cut(string(status), "VmHWM:")
		_, _ = fmt.Sscan(rest, &kB)
		return kB / 1000
	}
	earlier := make(chan float64, 1)
	time.AfterFunc(7*loadSeconds*time.Second, func() { earlier <- peakMB() })
	r.call(10*callRate*loadSeconds, callRate, ready)
	at70, at100 := <-earlier, peakMB()
	b.ReportMetric(at70, "MB-at-70s")
	b.ReportMetric(at100, "MB-at-100s")
	b.ReportMetric(at100/at70, "growth")
	b.ReportMetric(0, "ns/op")
}
