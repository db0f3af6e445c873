package interop

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/sosbed/sosbed/internal/results"
	"github.com/sosbed/sosbed/testbed"
)

// patience bounds each program and each lab, so that a hang is a failure.
const patience = 10 * time.Minute

var scratch string

func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == misbehaveArgument {
		log.Fatal(misbehave(os.Args[2]))
	}
	var err error
	if scratch, err = os.MkdirTemp("", "sosbed-interop-"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

var build = sync.OnceValues(func() (string, error) {
	path := filepath.Join(scratch, "sosbed")
	if output, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", path, "../cmd/sosbed").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building sosbed: %w\n%s", err, output)
	}
	return path, nil
})

// sosbed returns the path of the binary, which is built once.
func sosbed(t *testing.T) string {
	t.Helper()
	path, err := build()
	must(t, err)
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%s", part, got)
		}
	}
}

func bounded(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// command returns a program that ends with the test at the latest.
func command(t *testing.T, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(bounded(t), name, args...)
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(syscall.SIGTERM) }, 5*time.Second
	return cmd
}

// start runs a program beside the test, and shows its output if the test fails.
func start(t *testing.T, cmd *exec.Cmd) (wait func() error) {
	t.Helper()
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	must(t, cmd.Start())
	wait = sync.OnceValue(cmd.Wait)
	t.Cleanup(func() {
		if err := wait(); t.Failed() {
			t.Logf("%s ended with %v:\n%s", cmd, err, &output)
		}
	})
	return wait
}

// outcome is what sosbed run left behind.
type outcome struct {
	exit   int
	output string
	dir    string
}

func run(t *testing.T, profile string, args ...string) outcome {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "out")
	cmd := command(t, sosbed(t), append([]string{"run", "--allow-remote=false", "--pcscf", profile, "--out", dir}, args...)...)
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{cmd.ProcessState.ExitCode(), string(output), dir}
}

// results wants an exit status, and returns the results.
func (o outcome) results(t *testing.T, exit int) *results.Run {
	t.Helper()
	if o.exit != exit {
		t.Fatalf("exit status %d, want %d:\n%s", o.exit, exit, o.output)
	}
	r, err := results.Load(o.dir)
	must(t, err)
	return r
}

func (o outcome) wantAllPassed(t *testing.T) {
	t.Helper()
	if r := o.results(t, 0); r.Count(results.Passed) != len(r.Specs) {
		t.Errorf("not every spec passed:\n%s", o.output)
	}
}

// oneSpec picks a spec in which the P-CSCF deals with all its neighbours.
const oneSpec = "--focus=^The P-CSCF tries the other E-CSCF after a 480$"

// useLocalLab sets up the testbed of this process. An empty profile is our own P-CSCF.
func useLocalLab(t *testing.T, profile string) {
	t.Helper()
	must(t, testbed.Configure(testbed.Settings{Runtime: testbed.Local, PCSCF: profile}))
	t.Cleanup(func() { must(t, testbed.Shutdown()) })
}

func writeFile(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// writeProfile writes a profile of these lines into a folder of its own.
func writeProfile(t *testing.T, lines ...string) string {
	t.Helper()
	return writeFile(t, t.TempDir(), "profile.yaml", "version: 1\nname: mine\n"+strings.Join(lines, "\n")+"\n")
}

func commandLine(words ...string) string {
	for i, word := range words {
		words[i] = fmt.Sprintf("%q", word)
	}
	return "command: [" + strings.Join(words, ", ") + "]"
}
