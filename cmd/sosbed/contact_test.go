package main

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/local"
	"github.com/sosbed/sosbed/internal/results"
)

var boxScenarios = map[string]string{
	"anonymous": "steps: [{send: 'INVITE urn:service:sos'}]",
	"110":       "topology: [registered]\nsteps: [{send: 'INVITE tel:110'}]",
	"112":       "topology: [registered]\nsteps: [{send: 'INVITE tel:112'}]",
	"refused":   "steps: [register]\nflow: |\n  ue -> pcscf : REGISTER\n  pcscf -> ue : 403",
}

// box is a P-CSCF that runs already, and a profile for it.
type box struct {
	*WithT
	t       *testing.T
	dir     string
	address map[string]string
}

func newBox(t *testing.T) *box {
	// Last, since a process that another test is starting holds each socket with which Open tries a port.
	defer t.Parallel()
	b := &box{WithT: NewWithT(t), t: t, dir: t.TempDir(), address: map[string]string{}}
	ports, err := local.Open(netip.Addr{})
	b.Expect(err).NotTo(HaveOccurred())
	t.Cleanup(func() { ports.Close() })
	for slot, name := range []string{"box", "scscf", "ecscf1", "ecscf2", "deaf"} {
		b.address[name] = ports.Address(slot, false).String()
	}
	b.listen("deaf")
	return b
}

// expand fills in each ${name} with that address.
func (b *box) expand(text string) string {
	return os.Expand(text, func(name string) string { return b.address[name] })
}

func (b *box) listen(name string) net.PacketConn {
	conn, err := net.ListenPacket("udp", b.address[name])
	b.Expect(err).NotTo(HaveOccurred())
	b.t.Cleanup(func() { conn.Close() })
	return conn
}

func (b *box) write(name, text string) string {
	b.Expect(os.WriteFile(filepath.Join(b.dir, name), []byte(b.expand(text)), 0o600)).To(Succeed())
	return filepath.Join(b.dir, name)
}

// node returns our own P-CSCF as the box. It has the right neighbours unless the flags name others.
func (b *box) node(flags string) *exec.Cmd {
	for flag, right := range map[string]string{"--scscf": "${scscf}", "--ecscf": "${ecscf1},${ecscf2}"} {
		if !strings.Contains(flags, flag) {
			flags += " " + flag + " " + right
		}
	}
	cmd := exec.CommandContext(b.t.Context(), "sosbed", strings.Fields(b.expand("node pcscf --t1 25ms --listen ${box} "+flags))...)
	b.t.Cleanup(func() { _ = cmd.Wait() })
	return cmd
}

var toHeader = regexp.MustCompile(`(?m)^To: [^\r]*`)

// refuse answers each request with a status, and each OPTIONS too if it is to.
// If next is given, that takes the box's place after the first refusal.
func (b *box) refuse(status string, options bool, next *exec.Cmd) {
	var serving sync.WaitGroup
	b.t.Cleanup(serving.Wait)
	conn := b.listen("box")
	serving.Go(func() {
		for buffer := make([]byte, 1<<16); ; {
			n, from, err := conn.ReadFrom(buffer)
			if err != nil {
				return
			}
			start, rest, _ := bytes.Cut(buffer[:n], []byte("\r\n"))
			rest = toHeader.ReplaceAll(rest, []byte("$0;tag=1"))
			probe := bytes.HasPrefix(start, []byte("OPTIONS"))
			if options || !probe {
				_, _ = conn.WriteTo(fmt.Appendf(nil, "SIP/2.0 %s\r\n%s", status, rest), from)
			}
			if next != nil && !probe {
				conn.Close()
				_ = next.Start() // if it fails, so does the run
			}
		}
	})
}

// run returns what sosbed has said at first contact, and the scenarios that failed under each cause.
func (b *box) run(profile string, exit int, scenarios ...string) (said string, failed map[string][]string) {
	args := []string{"run", "--out", filepath.Join(b.dir, "out"), "--pcscf", b.write("profile.yaml",
		"version: 1\nname: box\naddress: ${box}\nt1: 25ms\nnodes: {scscf: '${scscf}', ecscf: ['${ecscf1}', '${ecscf2}']}\n"+profile)}
	for _, name := range scenarios {
		args = append(args, b.write(name+".yaml", fmt.Sprintf("version: 1\nname: %q\n%s\n", name, boxScenarios[name])))
	}
	cmd := exec.Command("sosbed", args...)
	output, _ := cmd.CombinedOutput()
	b.Expect(cmd.ProcessState.ExitCode()).To(Equal(exit), "%s", output)
	run, err := results.Load(filepath.Join(b.dir, "out"))
	b.Expect(err).NotTo(HaveOccurred())
	failed = map[string][]string{}
	for _, cause := range run.Causes {
		failed[cause.Text] = cause.Specs
	}
	said = strings.Join(regexp.MustCompile(`(?m)^(first contact|sosbed): .*`).FindAllString(string(output), -1), "\n")
	b.t.Log(said)
	return said, failed
}

func TestFirstContactNamesAWrongSetUp(t *testing.T) {
	for name, c := range map[string]struct {
		flags, policy, want string
		failed              []string
	}{
		"S-CSCF port": {flags: "--scscf ${deaf}", want: "nothing reached the S-CSCF at ${scscf}", failed: []string{"110", "112"}},
		"swapped":     {flags: "--scscf ${ecscf1}", want: "sent REGISTER to the E-CSCF at ${ecscf1}", failed: []string{"110", "112"}},
		"E-CSCF port": {flags: "--ecscf ${deaf}", want: "nothing reached an E-CSCF at ${ecscf1} or ${ecscf2}", failed: []string{"110", "112", "anonymous"}},
		"no logic":    {flags: "--ecscf ${scscf}", want: "no emergency logic", failed: []string{"110", "112", "anonymous"}},
		"numbers":     {policy: "numbers: {112: 'urn:service:sos', 911: 'urn:service:sos'}", want: "sent 110 and 118 to the S-CSCF. Does it have other numbers?", failed: []string{"110"}},
		"policy":      {policy: "local: reject", want: "answered a call to 110 with 380", failed: []string{"110", "112"}},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBox(t)
			if c.policy != "" {
				c.flags = "--config " + b.write("policy.yaml", c.policy)
			}
			b.Expect(b.node(c.flags).Start()).To(Succeed())
			said, failed := b.run("", 1, "anonymous", "110", "112")
			b.Expect(strings.Count(said, b.expand(c.want))).To(Equal(1), said)
			b.Expect(failed).To(And(HaveLen(1), HaveKeyWithValue(ContainSubstring(b.expand(c.want)), ConsistOf(c.failed))))
		})
	}
}

func TestFirstContactQuotesARefusal(t *testing.T) {
	for status, want := range map[string]string{
		"403 Unknown Domain\r\nWarning: 399 box \"not ours\"": `REGISTER with 403 Unknown Domain \(Warning: 399 box "not ours"\).*plmn 001-01`,
		"421 Extension Required\r\nRequire: sec-agree":        "REGISTER with 421 Extension Required. It demands sec-agree",
	} {
		t.Run(status[:3], func(t *testing.T) {
			b := newBox(t)
			b.refuse(status, true, nil)
			_, failed := b.run("", 1, "110", "112")
			b.Expect(failed).To(HaveKeyWithValue(MatchRegexp(want), HaveLen(2)))
		})
	}
}

func TestFirstContactFailsNoRunThatPasses(t *testing.T) {
	t.Run("sound", func(t *testing.T) {
		b := newBox(t)
		b.Expect(b.node("").Start()).To(Succeed())
		said, _ := b.run("", 0, "110")
		b.Expect(said).To(BeEmpty())
	})
	t.Run("a 380 by its plan", func(t *testing.T) {
		b := newBox(t)
		b.Expect(b.node("--config " + b.write("plan.yaml", "local: reject")).Start()).To(Succeed())
		said, _ := b.run("plan: plan.yaml", 0, "anonymous")
		b.Expect(said).To(BeEmpty())
	})
	t.Run("one E-CSCF is enough", func(t *testing.T) {
		b := newBox(t)
		b.Expect(b.node("--ecscf ${ecscf1}").Start()).To(Succeed())
		said, _ := b.run("", 0, "110")
		b.Expect(said).To(ContainSubstring(b.expand("nothing reached the E-CSCF at ${ecscf2}")))
	})
}

func TestFirstContactHidesNoFault(t *testing.T) {
	b := newBox(t)
	b.refuse("500 Still Loading", true, b.node(""))
	_, failed := b.run("", 1, "110", "112")
	b.Expect(failed).To(HaveKeyWithValue(MatchRegexp("500 Still Loading.*a second try went well"), HaveLen(1)))
}

func TestAPCSCFThatIgnoresOptions(t *testing.T) {
	b := newBox(t)
	b.refuse("403 Forbidden", false, nil)
	said, _ := b.run("ready: 300ms", 2, "refused")
	b.Expect(said).To(MatchRegexp(`never got ready: .*"ignores_options: true"`))
	b.run("ignores_options: true", 0, "refused")
}

func TestNothingListens(t *testing.T) {
	b := newBox(t)
	said, _ := b.run("ready: 300ms", 2, "110")
	b.Expect(said).To(ContainSubstring("nothing listens on that UDP port"))
}
