//go:build interop

package reproduce

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sosbed/sosbed/internal/dev/kamailio"
	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
)

const soundKamailio = "../../../docker/kamailio"

func failing(statuses ...int) string {
	text := "faults:\n"
	for i, status := range statuses {
		text += fmt.Sprintf("- {action: reject, to: ecscf%d, status: %d}\n", i+1, status)
	}
	return text
}

// incidents holds, for each fault, a call that shows it.
func incidents() map[string]string {
	const (
		home    = "topology: [emergency-in-cs]\n"
		roaming = "topology: [roaming, emergency-in-cs]\n"
		call    = "steps: [register, {dial: 110}, hang_up]\n"
	)
	return map[string]string{
		"no-failover-on-480":      home + failing(480) + call,
		"no-failover-on-3xx":      home + failing(302) + call,
		"no-failover-on-silence":  home + "faults: [{action: silence, to: ecscf1, message: INVITE}]\n" + call,
		"failover-on-486":         home + failing(486) + call,
		"no-380-on-5xx":           home + failing(500) + call,
		"380-for-a-urn":           "topology: [reusing-registration, with-cs]\n" + failing(486) + "steps: [register, {dial: 112}, hang_up]\n",
		"no-380-when-exhausted":   home + failing(480, 480) + call,
		"roamer-forwarded":        roaming + call,
		"380-without-identity":    roaming + call,
		"380-with-wrong-identity": roaming + call,
		"380-without-sub-service": roaming + call,
		"380-as-plain-xml":        roaming + call,
		"sub-service-lost":        home + call,
		"sip-numbers-missed":      home + "steps: [register, {send: 'INVITE sip:112@ims.mnc001.mcc001.3gppnetwork.org;user=phone'}, hang_up]\n",
		"ecscf-not-in-route":      home + call,
		"one-identity-only":       home + call,
		"gruu-not-rewritten":      home + "steps: [register, {dial: 110}, refresh, hang_up]\n",

		"self-asserted-identity-passed":     home + "steps: [register, {send: \"INVITE tel:110\\nP-Asserted-Identity: <tel:+15550109000>\"}, hang_up]\n",
		"ordinary-call-on-sos-registration": "steps: [register_for_emergency, {send: 'INVITE tel:+15550109000'}, hang_up]\n",
	}
}

func usePCSCF(t *testing.T, profile string) {
	t.Helper()
	if err := testbed.Configure(testbed.Settings{Runtime: testbed.Local, PCSCF: profile}); err != nil {
		t.Fatal(err)
	}
}

// TestFaultyKamailio proves the loop on a capture that sosbed did not write, of a P-CSCF that is not ours.
func TestFaultyKamailio(t *testing.T) {
	defer usePCSCF(t, "")
	// The operator's list, as an engineer would give it to check and reproduce.
	policy, err := analysis.Operator{Numbers: []string{"112", "911", "110=police", "118=fire"}}.Policy()
	if err != nil {
		t.Fatal(err)
	}
	reproduced := map[string]*scenario.Scenario{}
	for _, fault := range kamailio.Faults() {
		if os.Getenv("SOSBED_EVERY_SPEC") == "" && !slices.Contains([]string{"failover-on-486", "380-with-wrong-identity", "gruu-not-rewritten"}, fault.Name) {
			continue
		}
		t.Run(fault.Name, func(t *testing.T) {
			profile, err := kamailio.Variant{Faults: []kamailio.Fault{fault}}.Write(filepath.Dir(soundKamailio), t.TempDir())
			if err != nil {
				t.Fatal(err)
			}
			usePCSCF(t, profile)
			defer usePCSCF(t, "")
			pcap := sniff(t, incidents()[fault.Name])

			analysed, err := analyse(pcap, analysis.Options{Policy: policy})
			if err != nil {
				t.Fatal(err)
			}
			var named []string
			for _, s := range analysed.Sessions {
				for _, f := range s.Findings {
					if f.Culprit == "pcscf" && f.Rule == fault.Rule {
						named = append(named, string(f.Severity))
					}
				}
			}
			if t.Logf("check finds %s as %v", fault.Rule, named); !slices.Contains(named, "violation") && !slices.Contains(named, "warning") {
				t.Errorf("check does not name %s", fault.Rule)
			}

			// With the list and without it, the scenario must show the fault.
			for i, o := range []Options{{Policy: policy}, {}} {
				file, s, err := written(pcap, o)
				if err != nil {
					t.Fatal(err)
				}
				reproduced[fmt.Sprint(fault.Name, "/", i)] = s
				_, err = s.Run(t.Context())
				if err == nil || !strings.Contains(err.Error(), "The flow differs") && !strings.Contains(err.Error(), "pcscf broke "+string(fault.Rule)) {
					t.Errorf("the scenario does not show the fault: %v\n%s", err, file)
				}
			}
			file, s, err := written(pcap, Options{Policy: policy, AsCaptured: true})
			if err == nil {
				_, err = s.Run(t.Context())
			}
			if err != nil {
				t.Errorf("what was captured does not happen again: %v\n%s", err, file)
			}
		})
	}
	for _, profile := range []string{filepath.Join(soundKamailio, "profile.yaml"), ""} {
		usePCSCF(t, profile)
		for name, s := range reproduced {
			if _, err := s.Run(t.Context()); err != nil {
				t.Errorf("%s fails on the sound P-CSCF %q: %v", name, profile, err)
			}
		}
	}
}

// sniff runs a scenario, whatever its verdict, and returns what tshark saw of it.
func sniff(t *testing.T, rest string) (pcap []byte) {
	s, err := scenario.Parse("incident.yaml", []byte("version: 1\nname: incident\n"+rest))
	if err != nil {
		t.Fatal(err)
	}
	var stop func() []byte
	_, verdict := testbed.Run(t.Context(), func(bed *testbed.Bed) {
		var sockets []netip.AddrPort
		for _, node := range s.Lab.Nodes() {
			sockets = append(sockets, bed.Node(node).Address())
		}
		stop = startTshark(t, sockets)
		if err := s.Drive(t.Context(), bed); err != nil {
			t.Error(err)
		}
	}, s.Option())
	if stop == nil {
		t.Fatal(verdict)
	}
	return stop()
}

// startTshark captures the sockets, and one of its own on which it marks the start and the end.
func startTshark(t *testing.T, sockets []netip.AddrPort) (stop func() []byte) {
	marker, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { marker.Close() })
	own := marker.LocalAddr().(*net.UDPAddr).AddrPort()
	var filters []string
	for _, s := range append(sockets, own) {
		filters = append(filters, fmt.Sprintf("(src host %[1]s and src port %[2]d) or (dst host %[1]s and dst port %[2]d)", s.Addr(), s.Port()))
	}
	file := filepath.Join(t.TempDir(), "incident.pcapng")
	cmd := exec.CommandContext(t.Context(), "tshark", "-n", "-i", "lo", "-f", strings.Join(filters, " or "), "-w", file, "-P", "-l", "-T", "fields", "-e", "udp.dstport", "-e", "udp.length")
	var complaints bytes.Buffer
	cmd.Stderr, cmd.Cancel = &complaints, func() error { return cmd.Process.Signal(os.Interrupt) }
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	lines := make(chan string, 1<<12)
	go func() {
		defer close(lines)
		for scanner := bufio.NewScanner(out); scanner.Scan(); {
			lines <- scanner.Text()
		}
	}()
	mark := func(text string) {
		const udpHeader = 8
		for deadline, tick := time.After(time.Minute), time.Tick(50*time.Millisecond); ; {
			select {
			case line, open := <-lines:
				if !open {
					t.Fatalf("tshark ended: %v\n%s", cmd.Wait(), &complaints)
				}
				if line == fmt.Sprintf("%d\t%d", own.Port(), udpHeader+len(text)) {
					return
				}
			case <-tick:
				if _, err := marker.WriteToUDPAddrPort([]byte(text), own); err != nil {
					t.Fatal(err)
				}
			case <-deadline:
				t.Fatal("tshark captures nothing on lo")
			}
		}
	}
	mark("begin")
	return func() []byte {
		mark("end")
		if err := cmd.Cancel(); err != nil {
			t.Fatal(err)
		}
		for range lines { // its output ends when it does
		}
		if err := cmd.Wait(); err != nil {
			t.Fatalf("tshark: %v\n%s", err, &complaints)
		}
		pcap, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		return pcap
	}
}
