package interop

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/lab/local"
	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
)

// ownAfter is the command of a P-CSCF that runs a script, in the profile's
// folder, and then becomes sosbed node pcscf.
func ownAfter(t *testing.T, script string, args ...string) string {
	return commandLine(append([]string{"sh", "-c", script + "\nexec \"$0\" node pcscf", sosbed(t)}, args...)...)
}

func readBeside(t *testing.T, profile, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(filepath.Dir(profile), name))
	must(t, err)
	return string(text)
}

// freeAddresses returns addresses on loopback that no other run will take.
func freeAddresses(t *testing.T, n int) (addrs []netip.AddrPort) {
	t.Helper()
	host, err := local.Open(netip.Addr{})
	must(t, err)
	t.Cleanup(func() { host.Close() })
	for slot := range n {
		addrs = append(addrs, host.Address(slot, false))
	}
	return addrs
}

func addressProfile(t *testing.T, box string, nodes []netip.AddrPort) string {
	return writeProfile(t, fmt.Sprintf("address: %q\nnodes: {scscf: %q, ecscf: [%q, %q]}", box, nodes[0], nodes[1], nodes[2]))
}

func TestCommandPasses(t *testing.T) {
	run(t, writeProfile(t, commandLine(sosbed(t), "node", "pcscf")), "--runtime=local", oneSpec).wantAllPassed(t)
}

// The answer comes 100 ms after Timer B.
func TestAnAnswerAfterTheTransactionHasTimedOutIsEnded(t *testing.T) {
	scenario := writeFile(t, t.TempDir(), "late.yaml", `version: 1
name: late
topology: [registered]
faults:
  - {action: drop, from: ecscf1, to: pcscf, message: 1xx}
  - {action: delay, from: ecscf1, to: pcscf, message: 200 INVITE, by: 1.7s}
steps: [{dial: "118"}, hang_up]
`)
	run(t, writeProfile(t, commandLine(sosbed(t), "node", "pcscf")), "--runtime=local", scenario).wantAllPassed(t)
}

func TestAddressPasses(t *testing.T) {
	at := freeAddresses(t, 4)
	start(t, command(t, sosbed(t), "node", "pcscf", "--listen", at[0].String(), "--scscf", at[1].String(), "--ecscf", fmt.Sprint(at[2], ",", at[3])))
	run(t, addressProfile(t, at[0].String(), at[1:]), "--runtime=local", oneSpec).wantAllPassed(t)
}

func TestEitherECSCFMayComeFirst(t *testing.T) {
	profile := writeProfile(t, ownAfter(t, `SOSBED_ECSCF=${SOSBED_ECSCF#*,},${SOSBED_ECSCF%,*}`))
	run(t, profile, "--runtime=local", "--workers=1",
		"--focus=^The P-CSCF tries the other E-CSCF (after a 480|when the first is killed|when the one that served)").wantAllPassed(t)
}

func TestWhatIsNotClaimedIsUnsupported(t *testing.T) {
	for _, c := range []struct{ claim, selection, reason string }{
		{"unsupported: [pcscf.failover]", oneSpec, "mine does not claim the rule pcscf.failover"},
		{"transports: [udp]", "--label=headline && tcp && pcscf.failover", "mine does not claim the transport tcp"},
		{"policy: [numbers]", "testdata/no-anonymous-calls.yaml", "mine does not claim the policy setting anonymous"},
	} {
		t.Run(c.claim, func(t *testing.T) {
			o := run(t, writeProfile(t, ownAfter(t, ""), c.claim), "--runtime=local", "--workers=1", c.selection)
			wantText(t, o.output, "nothing was tested")
			for _, spec := range o.results(t, 2).Specs {
				if spec.Status != results.Unsupported || spec.Message != c.reason {
					t.Errorf("%s is %s: %s", spec.Name, spec.Status, spec.Message)
				}
			}
		})
	}
}

func call(t *testing.T, options ...testbed.Option) (testbed.Result, error) {
	ctx := bounded(t)
	return testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.UE.Dial(ctx, "110")
		bed.UE.HangUp(ctx)
	}, append(options, testbed.Registered)...)
}

func TestRestartsOnlyWhenThePolicyChanges(t *testing.T) {
	profile := writeProfile(t, ownAfter(t, `echo "start${SOSBED_POLICY:+ with a policy}" >>starts`), "policy: [local]")
	useLocalLab(t, profile)

	for _, treatment := range []pcscf.Treatment{pcscf.Forward, pcscf.Forward, pcscf.Reject, pcscf.Reject, pcscf.Forward} {
		r, err := call(t, func(l *testbed.Lab) { l.PCSCF.Local = treatment })
		must(t, err)
		if rejected := len(r.Trace.Find("pcscf -> ue : 380")) > 0; rejected != (treatment == pcscf.Reject) {
			t.Errorf("under the policy %s:\n%s", treatment, r.Trace.Ladder())
		}
	}

	if got, want := readBeside(t, profile, "starts"), "start\nstart with a policy\nstart\n"; got != want {
		t.Errorf("got the starts %q, want %q", got, want)
	}
}

func TestARunStartsEachPolicyOnce(t *testing.T) {
	profile := writeProfile(t, ownAfter(t, `echo "start${SOSBED_POLICY:+ with a policy}" >>starts`), "policy: [local]")
	scenarios := t.TempDir()
	for i := range 16 {
		treatment := []pcscf.Treatment{pcscf.Forward, pcscf.Reject}[i%2]
		writeFile(t, scenarios, fmt.Sprint(i, ".yaml"),
			fmt.Sprintf("version: 1\nname: call %d\nsettings: {pcscf: {local: %s}}\nsteps: [{send: 'INVITE urn:service:sos'}]\n", i, treatment))
	}
	run(t, profile, scenarios, "--runtime=local", "--workers=1").wantAllPassed(t)

	if got, want := readBeside(t, profile, "starts"), "start\nstart with a policy\n"; got != want {
		t.Errorf("got the starts %q, want %q", got, want)
	}
}

func TestForkedChildrenAreStopped(t *testing.T) {
	script := "trap '' TERM; sleep 200 & echo $! >>children; trap - TERM"
	if runtime.GOOS == "linux" { // only there can one that has left the process group be found
		script += "\n(setsid sleep 200 & echo $! >>children)"
	}
	profile := writeProfile(t, ownAfter(t, script))
	useLocalLab(t, profile)
	_, err := call(t)
	must(t, err)
	wantAlive := func(want bool) {
		for text := range strings.FieldsSeq(readBeside(t, profile, "children")) {
			pid, err := strconv.Atoi(text)
			if must(t, err); proc.Alive(pid) != want {
				t.Errorf("process %d: alive is not %t", pid, want)
			}
		}
	}

	wantAlive(true)
	must(t, testbed.Shutdown())
	wantAlive(false)
}

func TestShellCharactersStayText(t *testing.T) {
	const value = "$(touch made); `touch made` | $HOME * 'a' \"b\" > made"
	profile := writeProfile(t, ownAfter(t, `printf %s "$1" >argument`, value))
	useLocalLab(t, profile)
	_, err := call(t)
	must(t, err)

	if got := readBeside(t, profile, "argument"); got != value {
		t.Errorf("the P-CSCF got %q, want %q", got, value)
	}
	if _, err := os.Stat(filepath.Join(filepath.Dir(profile), "made")); err == nil {
		t.Error("the value was run as a command")
	}
}
