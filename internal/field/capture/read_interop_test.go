//go:build interop

package capture

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// agreeWithTshark compares frame, Call-ID and CSeq of every message.
func agreeWithTshark(t *testing.T, file string) {
	want := tshark(t, file, "-o", "esp.enable_null_encryption_decode_heuristic:TRUE", "-Y", "sip",
		"-T", "fields", "-e", "frame.number", "-e", "sip.Call-ID", "-e", "sip.CSeq")
	content, err := os.ReadFile(file)
	must(t, err)
	c, err := Read(bytes.NewReader(content))
	must(t, err)
	var got strings.Builder
	for rest := c.Messages; len(rest) > 0; {
		var ids, cseqs []string
		frame := rest[0].Frame
		for ; len(rest) > 0 && rest[0].Frame == frame; rest = rest[1:] {
			ids, cseqs = append(ids, rest[0].SIP.CallID()), append(cseqs, rest[0].SIP.Get("CSeq"))
		}
		fmt.Fprintf(&got, "%d\t%s\t%s\n", frame, strings.Join(ids, ","), strings.Join(cseqs, ","))
	}
	if got.String() != want {
		t.Errorf("read\n%s\ntshark reads\n%s", &got, want)
	}
}

func TestSampleCapturesAgreeWithTshark(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(os.Getenv("SOSBED_CAPTURES"), "*.pcap*"))
	if len(files) == 0 {
		t.Fatal("SOSBED_CAPTURES must name a folder of sample captures")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) { agreeWithTshark(t, file) })
	}
}

func TestGeneratedPacketsAgreeWithTshark(t *testing.T) {
	for _, c := range slices.Concat(wrappings(), carriers()) {
		t.Run(c.name, func(t *testing.T) {
			file := filepath.Join(t.TempDir(), "case.pcap")
			must(t, os.WriteFile(file, pcapOf(t, c.link, c.packets...), 0o600))
			agreeWithTshark(t, file)
		})
	}
}
