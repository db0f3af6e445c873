//go:build interop

package interop

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/testbed/flow"
)

// standingNodes starts a P-CSCF that requires IPsec, and its core. It returns the P-CSCF's address.
func standingNodes(t *testing.T, host netip.Addr) netip.AddrPort {
	roles, at := []flow.Node{"pcscf", "scscf", "ecscf", "psap"}, freeAddresses(t, 4)
	var peers []string
	for i, role := range roles {
		at[i] = netip.AddrPortFrom(host, at[i].Port())
		peers = append(peers, fmt.Sprintf("%s=%s", role, at[i]))
	}
	for i, role := range roles {
		args := []string{"node", string(role), "--listen", at[i].String(), "--peer", strings.Join(peers, ",")}
		if role == "pcscf" {
			args = append(args, "--config", writeFile(t, t.TempDir(), "policy.yaml", "require_ipsec: true\n"))
		}
		start(t, command(t, sosbed(t), args...))
		awaitListener(t, at[i])
	}
	return at[0]
}

func TestScapyPhoneCalls112OverIPsec(t *testing.T) {
	for own, nodes := range map[string]string{"127.0.0.2": "127.0.0.1", "::1": "::1"} {
		for _, algorithms := range []string{"hmac-sha-1-96/null", "hmac-sha-1-96/aes-cbc", "null/aes-gcm"} {
			t.Run(own+" "+algorithms, func(t *testing.T) {
				t.Parallel()
				pcscf := standingNodes(t, netip.MustParseAddr(nodes))

				// Debian's scapy is for Debian's Python.
				output, err := command(t, "/usr/bin/python3", "testdata/phone.py", own, nodes, fmt.Sprint(pcscf.Port()), algorithms).CombinedOutput()

				if err != nil {
					t.Fatalf("%v:\n%s", err, output)
				}
				wantText(t, string(output), "opened UDP", "opened TCP", "NOTIFY", "heard payload type 116", "done")
			})
		}
	}
}

// The P-CSCF is ours, but runs as anybody's would: with a profile, and with no control channel.
func TestAProfileThatRequiresIPsec(t *testing.T) {
	policy := writeFile(t, t.TempDir(), "policy.yaml", "require_ipsec: true\n")
	profile := writeProfile(t, commandLine(sosbed(t), "node", "pcscf", "--config", policy), "requires: [ipsec]", "capabilities: [handsets, text]")

	run(t, profile, "--runtime=local", "--label=pcscf.gruu || pcscf.location-intact && !ipv6 && !tls").wantAllPassed(t)
}

func TestTsharkOpensTheESPOfASpec(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	output(t, "", sosbed(t), "run", "--runtime=local", "--out", dir, "--focus=with IPsec (serves a UE that has only|on .* asserts the identity)")
	tables, err := filepath.Glob(filepath.Join(dir, "specs", "*", "esp_sa"))
	if err != nil || len(tables) != 10 {
		t.Fatalf("want the SAs of 7 algorithms and 3 networks, found %v: %v", tables, err)
	}
	for _, table := range tables {
		spec := filepath.Dir(table)
		cmd := command(t, "tshark", "-n", "-r", filepath.Join(spec, "trace.pcap"), "-Y", "esp", "-T", "fields", "-E", "separator=|",
			"-o", "esp.enable_encryption_decode:TRUE", "-o", "esp.enable_authentication_check:TRUE", "-o", "udp.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE",
			"-e", "esp.icv_good", "-e", "udp.checksum.status", "-e", "tcp.checksum.status", "-e", "sip.CSeq.method", "-e", "_ws.malformed")
		cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+spec)
		packets, err := cmd.Output()
		must(t, err)
		wantText(t, string(packets), "|REGISTER|", "|INVITE|", "|ACK|", "|BYE|")
		for line := range strings.Lines(string(packets)) {
			if !soundPacket.MatchString(line) {
				t.Errorf("%s: tshark reads %q", spec, line)
			}
		}
	}
}

// soundPacket has a good integrity check value, a good checksum, and nothing malformed.
var soundPacket = regexp.MustCompile(`^1\|(1\||\|1)\|[A-Z]*\|\n$`)
