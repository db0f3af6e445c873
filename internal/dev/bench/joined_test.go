//go:build bench && linux

package bench

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// joinedSuite joins the pcaps of runs of the suite, as mergecap -a would, until there are 50 MB.
// Each run has Call-IDs, ports and times of its own.
func joinedSuite(b *testing.B, sosbed string) (path string, megabytes float64) {
	const size, fileHeader = 50e6, 24
	var joined []byte
	for len(joined) < size {
		out := b.TempDir()
		if text, err := exec.Command(sosbed, "run", "--runtime", "local", "--out", out).CombinedOutput(); err != nil {
			b.Fatalf("%v\n%s", err, text)
		}
		before := len(joined)
		err := filepath.WalkDir(out, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(path) != ".pcap" || len(joined) >= size {
				return err
			}
			file, err := os.ReadFile(path)
			joined = append(joined, file[min(len(joined), len(file), fileHeader):]...)
			return err
		})
		if err != nil || len(joined) == before {
			b.Fatalf("no pcap in %s: %v", out, err)
		}
	}
	path = filepath.Join(b.TempDir(), "suite.pcap")
	if err := os.WriteFile(path, joined, 0o600); err != nil {
		b.Fatal(err)
	}
	return path, float64(len(joined)) / 1e6
}

// timed runs a command that must end with one of the statuses, and returns how often it printed the mark.
func timed(b *testing.B, mark string, worstStatus int, cmd *exec.Cmd) (wall, cpu float64, marks int) {
	start := time.Now()
	out, err := cmd.CombinedOutput()
	if exit := new(exec.ExitError); err != nil && (!errors.As(err, &exit) || exit.ExitCode() < 0 || exit.ExitCode() > worstStatus) {
		b.Fatalf("%s: %v", cmd, err)
	}
	return time.Since(start).Seconds(), (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), bytes.Count(out, []byte(mark))
}

// BenchmarkCheckOnTheSuitesTraffic takes the capture from SOSBED_JOINED, if that is set.
func BenchmarkCheckOnTheSuitesTraffic(b *testing.B) {
	sosbed, path := buildSosbed(b), os.Getenv("SOSBED_JOINED")
	if path == "" {
		var megabytes float64
		path, megabytes = joinedSuite(b, sosbed)
		defer b.ReportMetric(megabytes, "file-MB")
	}
	for b.Loop() {
		// The suite plants faults, so check finds violations.
		ours, ourCPU, stories := timed(b, "\nStory ", 1, exec.Command(sosbed, "check", path))
		theirs, theirCPU, listed := timed(b, " SIP", 0, exec.Command("tshark", "-n", "-r", path, "-Y", "sip"))
		if stories == 0 || listed == 0 {
			b.Fatalf("check prints %d stories, and tshark %d messages", stories, listed)
		}
		b.ReportMetric(ours, "check-s")
		b.ReportMetric(theirs, "tshark-s")
		b.ReportMetric(theirs/ours, "times-as-fast")
		b.ReportMetric(theirCPU/ourCPU, "times-less-CPU")
	}
	b.ReportMetric(0, "ns/op")
}
