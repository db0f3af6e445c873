//go:build bench && linux

package bench

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/sosbed/sosbed/internal/results/pcap"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/testbed/flow"
)

// traffic is a capture of redialled emergency calls, each with so many RTP packets each way.
type traffic struct{ calls, packets int }

func (t traffic) write(w io.Writer) (size int, err error) {
	const fileHeader = 24
	var one bytes.Buffer
	for n := range t.calls {
		var trace flow.Trace
		for _, e := range capturetest.Redial(n) {
			if e.Kind == flow.SIP {
				trace = append(trace, e)
				continue
			}
			for seq := range t.packets {
				e.Raw = slices.Clone(e.Raw)
				binary.BigEndian.PutUint16(e.Raw[2:], uint16(seq))
				trace = append(trace, e)
			}
		}
		if err := pcap.Write(&one, trace); err != nil {
			return size, err
		}
		one.Next(min(n, 1) * fileHeader)
		size += one.Len()
		if _, err := one.WriteTo(w); err != nil {
			return size, err
		}
	}
	return size, nil
}

func (t traffic) save(b *testing.B) (path string, megabytes float64) {
	path = filepath.Join(b.TempDir(), "calls.pcap")
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	size, err := t.write(file)
	if err := errors.Join(err, file.Close()); err != nil {
		b.Fatal(err)
	}
	return path, float64(size) / 1e6
}

func buildSosbed(b *testing.B) string {
	path := filepath.Join(b.TempDir(), "sosbed")
	if out, err := exec.Command("go", "build", "-o", path, "../../../cmd/sosbed").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	return path
}

// listing runs a command that must print one marked line for each SIP message of the traffic.
func (t traffic) listing(b *testing.B, mark string, cmd *exec.Cmd) (seconds, peakMB float64) {
	out, err := cmd.StdoutPipe()
	start := time.Now()
	if err := errors.Join(err, cmd.Start()); err != nil {
		b.Fatal(err)
	}
	listed := 0
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if bytes.Contains(lines.Bytes(), []byte(mark)) {
			listed++
		}
	}
	if err := cmd.Wait(); err != nil {
		b.Fatalf("%s: %v", cmd, err)
	}
	seconds = time.Since(start).Seconds()
	const mediaEntries = 2
	if want := t.calls * (len(capturetest.Redial(0)) - mediaEntries); listed != want {
		b.Fatalf("%s lists %d messages of %d", cmd, listed, want)
	}
	return seconds, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

func (t traffic) check(b *testing.B, sosbed, path string) (seconds, peakMB float64) {
	return t.listing(b, `"cseq":`, exec.Command(sosbed, "check", "--json", path))
}

// BenchmarkCheckAgainstTshark has tshark only list the messages, while check also judges them.
func BenchmarkCheckAgainstTshark(b *testing.B) {
	sosbed := buildSosbed(b)
	for _, c := range []struct {
		name string
		traffic
	}{{"signalling", traffic{5500, 1}}, {"with-RTP", traffic{850, 250}}} {
		b.Run(c.name, func(b *testing.B) {
			path, megabytes := c.save(b)
			var ours, theirs float64
			for b.Loop() {
				ours, _ = c.check(b, sosbed, path)
				theirs, _ = c.listing(b, "\t", exec.Command("tshark", "-n", "-r", path, "-Y", "sip", "-T", "fields",
					"-e", "frame.number", "-e", "sip.Call-ID", "-e", "sip.CSeq", "-e", "sip.Status-Code"))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(megabytes, "file-MB")
			b.ReportMetric(ours, "check-s")
			b.ReportMetric(theirs, "tshark-s")
			b.ReportMetric(theirs/ours, "times-as-fast")
		})
	}
}

func BenchmarkCheckTenTimesTheCalls(b *testing.B) {
	sosbed, few, many := buildSosbed(b), traffic{1000, 1}, traffic{10000, 1}
	small, _ := few.save(b)
	large, _ := many.save(b)
	var short, long, peak float64
	for b.Loop() {
		short, _ = few.check(b, sosbed, small)
		long, peak = many.check(b, sosbed, large)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(long, "10000-calls-s")
	b.ReportMetric(peak, "10000-calls-peak-MB")
	b.ReportMetric(long/short, "times-the-time")
}

// BenchmarkCheckMemory pipes in a gigabyte of calls that last 30 seconds each.
func BenchmarkCheckMemory(b *testing.B) {
	sosbed, t := buildSosbed(b), traffic{1600, 1500}
	for b.Loop() {
		r, w := io.Pipe()
		sizes := make(chan int, 1)
		go func() {
			size, err := t.write(w)
			sizes <- size
			w.CloseWithError(err)
		}()
		cmd := exec.Command(sosbed, "check", "--json", "-")
		cmd.Stdin = r
		_, peak := t.listing(b, `"cseq":`, cmd)
		b.ReportMetric(float64(<-sizes)/1e6, "file-MB")
		b.ReportMetric(peak, "peak-MB")
	}
	b.ReportMetric(0, "ns/op")
}
