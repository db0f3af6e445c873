//go:build interop

package capture

import (
	"bytes"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sosbed/sosbed/internal/results/pcap"
	"github.com/sosbed/sosbed/testbed/flow"
)

func tshark(t *testing.T, file string, args ...string) string {
	t.Helper()
	out, err := exec.Command("tshark", append([]string{"-n", "-r", file}, args...)...).Output()
	if err != nil {
		t.Fatalf("tshark %v: %v", args, err)
	}
	return string(out)
}

func TestTsharkReadsEveryWrittenMessage(t *testing.T) {
	var trace flow.Trace
	var want strings.Builder
	for _, host := range []string{"127.0.0.1", "::1"} {
		ip := netip.MustParseAddr(host)
		// Wireshark gives a few ports, such as 26000, to other protocols; none of these.
		for port := uint16(10101); port < 30000; port += 2000 {
			a, b := netip.AddrPortFrom(ip, port), netip.AddrPortFrom(ip, port+1)
			add := func(src, dst netip.AddrPort, transport flow.Transport, start string, size int) {
				id := fmt.Sprint("call", len(trace))
				raw := fmt.Sprintf("%s\r\nVia: SIP/2.0/UDP a;branch=z9hG4bK1\r\nCall-ID: %s\r\nCSeq: 1 MESSAGE\r\n"+
					"Content-Type: text/plain\r\nContent-Length: %d\r\n\r\n%s", start, id, size, strings.Repeat("x", size))
				trace = append(trace, flow.Entry{
					Time: time.Unix(1e9, int64(len(trace))*1e6), Kind: flow.SIP, Src: src, Dst: dst, Transport: transport, Raw: []byte(raw),
				})
				want.WriteString(id + "\n")
			}
			for _, size := range []int{0, 3000, 65000} {
				add(a, b, flow.UDP, "MESSAGE urn:service:sos SIP/2.0", size)
			}
			for _, size := range []int{10, 200_000, 40_000} {
				add(a, b, flow.TCP, "MESSAGE urn:service:sos SIP/2.0", size)
				add(b, a, flow.TCP, "SIP/2.0 200 OK", 0)
			}
			rtp := append([]byte{0x80, 0, 0, 1, 0, 0, 0, 160, 1, 2, 3, 4}, make([]byte, 160)...)
			trace = append(trace, flow.Entry{Kind: flow.Event, Event: "DIAL 112"}, flow.Entry{
				Time: trace[len(trace)-1].Time, Kind: flow.Media, Raw: rtp,
				Src: netip.AddrPortFrom(ip, 40000), Dst: netip.AddrPortFrom(ip, 40002),
			})
		}
	}
	var packets bytes.Buffer
	if err := pcap.Write(&packets, trace); err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "trace.pcap")
	if err := os.WriteFile(file, packets.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := tshark(t, file, "-Y", "sip", "-T", "fields", "-e", "sip.Call-ID"); got != want.String() {
		t.Errorf("tshark finds the calls\n%s\nwant\n%s", got, &want)
	}
	complaints := tshark(t, file, "-o", "tcp.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE",
		"-Y", `_ws.malformed || tcp.analysis.flags || _ws.expert.severity >= "Warning"`)
	if complaints != "" {
		t.Errorf("tshark complains of\n%s", complaints)
	}
}
