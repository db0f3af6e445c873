//go:build bench

package bench

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

const (
	callRate = 1000 // a second
	// loadSeconds is past the 32 s for which our transactions live.
	loadSeconds = 45
)

// cost is what a P-CSCF and its children use under load.
type cost struct {
	cpuPerCall float64   // user and system, in milliseconds
	peakMiB    []float64 // the most memory up to each second
}

func (c cost) peak() float64 { return c.peakMiB[len(c.peakMiB)-1] }

// load fails if a call is lost, or if the rate is not kept.
func (r rig) load(seconds int, argv []string, env ...string) (c cost) {
	r.Expect("/proc/thread-self/children").To(BeAnExistingFile(), "this kernel does not list a process's children")
	r.b.Log("loading", argv[0]) // so that a lost call has its culprit
	cmd, ready, stop := r.startPCSCF(argv, env...)
	ended, peaks := make(chan struct{}), make(chan []float64, 1)
	go func() { peaks <- watchMemory(cmd.Process.Pid, ended) }()
	func() {
		defer stop()
		defer close(ended)
		r.call(callRate*seconds, callRate, ready)
	}()
	c.peakMiB = <-peaks
	r.Expect(len(c.peakMiB)).To(BeNumerically("<=", seconds+seconds/10), "the calls took too many seconds: the machine is too busy to keep the rate")
	r.Expect(c.peak()).To(BeNumerically(">", 0), "/proc gives no Pss for %s", argv[0])
	c.cpuPerCall = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds() * 1000 / float64(callRate*seconds)
	return c
}

func watchMemory(pid int, ended <-chan struct{}) (peaks []float64) {
	for peak, second := 0.0, time.Tick(time.Second); ; peaks = append(peaks, peak) {
		select {
		case <-ended:
			return append(peaks, peak)
		case <-second:
			peak = max(peak, residentMiB(strconv.Itoa(pid)))
		}
	}
}

// residentMiB adds up the proportional set size of a process and its descendants. A page that
// Kamailio's processes share counts once, and what it has reserved but never touched does not count.
func residentMiB(pid string) float64 {
	rollup, _ := os.ReadFile("/proc/" + pid + "/smaps_rollup") // a process that has ended uses nothing
	_, pss, _ := strings.Cut(string(rollup), "\nPss:")
	var kiB float64
	_, _ = fmt.Sscan(pss, &kiB)
	total := kiB / 1024
	// Only a thread that has forked has children, and these programs fork from their first.
	children, _ := os.ReadFile("/proc/" + pid + "/task/" + pid + "/children")
	for child := range strings.FieldsSeq(string(children)) {
		total += residentMiB(child)
	}
	return total
}

// BenchmarkPCSCFAgainstKamailio gives each the same calls, one after the other.
func BenchmarkPCSCFAgainstKamailio(b *testing.B) {
	r := newRig(b)
	ours := r.load(loadSeconds, []string{buildSosbed(b), "node", "pcscf"})
	// Kamailio gets as large a socket buffer as ours, or a short stall would cost it calls.
	theirs := r.load(loadSeconds, kamailio, "KAMAILIO_MEMORY_MB=1024", "KAMAILIO_SOCKET_BYTES=4194304")
	b.ReportMetric(ours.cpuPerCall, "sosbed-cpu-ms/call")
	b.ReportMetric(theirs.cpuPerCall, "kamailio-cpu-ms/call")
	b.ReportMetric(ours.cpuPerCall/theirs.cpuPerCall, "cpu-ratio")
	b.ReportMetric(ours.peak(), "sosbed-MiB")
	b.ReportMetric(theirs.peak(), "kamailio-MiB")
	b.ReportMetric(ours.peak()/theirs.peak(), "memory-ratio")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkPCSCFMemory shows that memory levels off. The collector needs a few
// cycles after the first transactions have ended, so that is from about 60 s on.
func BenchmarkPCSCFMemory(b *testing.B) {
	ours := newRig(b).load(100, []string{buildSosbed(b), "node", "pcscf"})
	b.ReportMetric(ours.peakMiB[70], "MiB-at-70s")
	b.ReportMetric(ours.peak(), "MiB-at-100s")
	b.ReportMetric(ours.peak()/ours.peakMiB[70], "growth")
	b.ReportMetric(0, "ns/op")
}
