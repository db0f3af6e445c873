//go:build bench

package bench

import (
	"os/exec"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/testbed"
)

func median(seconds []float64) float64 {
	slices.Sort(seconds)
	return seconds[len(seconds)/2]
}

func medianOf(times int, do func()) float64 {
	var seconds []float64
	for range times {
		start := time.Now()
		do()
		seconds = append(seconds, time.Since(start).Seconds())
	}
	return median(seconds)
}

// suite runs the whole suite as a user would, and returns its length and the
// median of its specs. The few that wait for a timer or for a node to start
// count too, which can only raise the median.
func suite(b *testing.B, sosbed string, runtime testbed.Runtime, args ...string) (whole, spec float64) {
	g, out := NewWithT(b), b.TempDir()
	whole = medianOf(1, func() {
		output, err := exec.Command(sosbed, append([]string{"run", "--runtime", string(runtime), "--out", out}, args...)...).CombinedOutput()
		g.Expect(err).NotTo(HaveOccurred(), "%s", output[max(0, len(output)-3000):])
	})
	run, err := results.Load(out)
	g.Expect(err).NotTo(HaveOccurred())
	var seconds []float64
	for _, s := range run.Specs {
		seconds = append(seconds, s.Seconds)
	}
	return whole, median(seconds)
}

func report(b *testing.B, whole, spec, other float64, otherUnit string) {
	b.ReportMetric(whole, "suite-s")
	b.ReportMetric(spec*1000, "spec-ms")
	b.ReportMetric(other*1000, otherUnit)
	b.ReportMetric(other/spec, "times-faster")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkLocalSpecAgainstDoItYourself sets a spec beside one call through a
// fresh Kamailio and two fresh SIPp processes. That call has the machine to
// itself, which a spec has only with one worker.
func BenchmarkLocalSpecAgainstDoItYourself(b *testing.B) {
	sosbed := buildSosbed(b)
	for _, c := range []struct{ name, workers string }{{"one-worker", "1"}, {"default-workers", "0"}} {
		b.Run(c.name, func(b *testing.B) {
			whole, spec := suite(b, sosbed, testbed.Local, "--workers", c.workers)
			r := newRig(b)
			report(b, whole, spec, medianOf(11, func() {
				_, ready, stop := r.startPCSCF(kamailio)
				r.call(1, 1000, ready)
				stop()
			}), "diy-ms")
		})
	}
}

// BenchmarkContainerSpecAgainstFreshContainers sets a spec beside one call in
// containers that are started for it, side by side, and removed after it.
func BenchmarkContainerSpecAgainstFreshContainers(b *testing.B) {
	g, sosbed := NewWithT(b), buildSosbed(b)
	suite(b, sosbed, testbed.Docker, "--label", "pcscf.anonymous && ipv6") // builds the image
	whole, spec := suite(b, sosbed, testbed.Docker)
	g.Expect(testbed.Configure(testbed.Settings{Runtime: testbed.Docker})).To(Succeed())
	report(b, whole, spec, medianOf(3, func() {
		_, err := testbed.Run(b.Context(), func(bed *testbed.Bed) { bed.UE.Dial(b.Context(), "112") })
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(testbed.Shutdown()).To(Succeed())
	}), "fresh-ms")
}

// BenchmarkContainerSuiteAgainstLocalSuite runs the whole suite on each runtime in turn, twice.
func BenchmarkContainerSuiteAgainstLocalSuite(b *testing.B) {
	const rounds = 2
	sosbed := buildSosbed(b)
	suite(b, sosbed, testbed.Docker, "--label", "pcscf.anonymous && ipv6") // builds the image
	seconds := map[testbed.Runtime]float64{}
	for range rounds {
		for _, runtime := range []testbed.Runtime{testbed.Local, testbed.Docker} {
			whole, _ := suite(b, sosbed, runtime)
			seconds[runtime] += whole / rounds
		}
	}
	b.ReportMetric(seconds[testbed.Local], "local-s")
	b.ReportMetric(seconds[testbed.Docker], "containers-s")
	b.ReportMetric(seconds[testbed.Docker]/seconds[testbed.Local], "times-as-long")
	b.ReportMetric(0, "ns/op")
}
