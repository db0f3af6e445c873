//go:build interop

package analysis

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules"
)

// nameOf stands in for the frame number, which a printout does not keep.
func nameOf(m *capture.Message) string {
	return fmt.Sprintf("%s %s %d", m.SIP.CallID(), m.SIP.Get("CSeq"), m.SIP.Status)
}

func violatedRules(a *Analysis) []string {
	var ids []string
	for _, f := range findings(a, rules.Violation) {
		ids = append(ids, strings.Fields(f)[0])
	}
	return ids
}

func TestPrintoutsOfSampleCaptures(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(os.Getenv("SOSBED_CAPTURES"), "*.pcap*"))
	if len(files) == 0 {
		t.Fatal("SOSBED_CAPTURES must name a folder of sample captures")
	}
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, command := range []string{
			"tcpdump -nn -A -r", "tcpdump -nn -vvA -r", "tcpdump -nn -X -r", "ngrep -W byline -I", "ngrep -t -I",
			"tshark -o esp.enable_null_encryption_decode_heuristic:TRUE -O sip -r",
		} {
			t.Run(filepath.Base(file)+"/"+command, func(t *testing.T) {
				t.Parallel()
				words := strings.Fields(command)
				out, err := exec.CommandContext(t.Context(), words[0], append(words[1:], file)...).Output()
				if err != nil {
					t.Fatal(err)
				}
				comparePrintout(t, readText(t, string(content)), readText(t, string(out)))
			})
		}
	}
}

func comparePrintout(t *testing.T, original, printout *capture.Capture) {
	printed := map[string][]*capture.Message{}
	for _, m := range printout.Messages {
		printed[nameOf(m)] = append(printed[nameOf(m)], m)
	}
	seen := map[string]int{}
	for _, m := range original.Messages {
		name := nameOf(m)
		if seen[name]++; seen[name] > len(printed[name]) {
			t.Errorf("frame %d, %s, is not in the printout", m.Frame, name)
		}
	}
	// A message that does not say it is cut must have the headers that were sent.
	for _, m := range printout.Messages {
		same := func(o *capture.Message) bool {
			return nameOf(o) == nameOf(m) && o.SIP.URI == m.SIP.URI && slices.Equal(comparedHeaders(o), comparedHeaders(m)) &&
				slices.Equal(o.Media, m.Media)
		}
		if m.Cut == "" && !slices.ContainsFunc(original.Messages, same) {
			t.Errorf("message %d of the printout is not in the capture:\n%s", m.Frame, m.Raw)
		}
	}
	proven := violatedRules(analyse(t, original, Options{}))
	for _, id := range violatedRules(analyse(t, printout, Options{})) {
		if !slices.Contains(proven, id) {
			t.Errorf("only the printout violates %s", id)
		}
	}
}

func comparedHeaders(m *capture.Message) (lines []string) {
	for _, h := range m.SIP.Headers {
		if !strings.EqualFold(h.Name, "Content-Length") {
			lines = append(lines, h.Name+": "+h.Value)
		}
	}
	return lines
}
