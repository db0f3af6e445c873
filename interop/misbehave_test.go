package interop

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"net"
	"os"
	"testing"

	"github.com/sosbed/sosbed/internal/results"
)

// misbehaveArgument makes the test binary a bad P-CSCF.
const misbehaveArgument = "misbehave"

// misbehave answers probes until it gets a real request, and then goes wrong.
func misbehave(how string) error {
	conn, err := net.ListenPacket("udp", os.Getenv("SOSBED_LISTEN"))
	if err != nil {
		return err
	}
	log.Print("this one ", how)
	message := make([]byte, 1<<16)
	for {
		n, from, err := conn.ReadFrom(message)
		_, headers, _ := bytes.Cut(message[:n], []byte("\r\n"))
		switch {
		case err != nil:
		case how == "is deaf":
		case bytes.HasPrefix(message, []byte("OPTIONS ")):
			_, err = conn.WriteTo(append([]byte("SIP/2.0 200 OK\r\n"), headers...), from)
		case how == "crashes":
			err = errors.New("out of luck")
		case how == "floods":
			for err == nil {
				_, err = conn.WriteTo(append([]byte("SIP/2.0 100 Trying\r\n"), headers...), from)
			}
		}
		if err != nil {
			return err
		}
	}
}

func TestMisbehaviourGetsAVerdictWithTheLog(t *testing.T) {
	self, err := os.Executable()
	must(t, err)
	bad := func(how string) string { return commandLine(self, misbehaveArgument, how) }
	for _, c := range []struct {
		name, profile string
		exit          int
		status        results.Status
		message       []string
	}{
		{"crashes", bad("crashes"), 1, results.Failed, []string{"the P-CSCF crashed", "out of luck"}},
		{"floods", bad("floods"), 1, results.Failed, []string{"the trace was flooded", "this one floods"}},
		{"is deaf", bad("is deaf") + "\nready: 2s", 2, results.Error, []string{"mine never got ready: no answer to OPTIONS", "this one is deaf"}},
		{"exits at once", commandLine("sh", "-c", "echo no licence; exit 3"), 2, results.Error, []string{"mine never got ready: it exited", "no licence", "exit status 3"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			spec := run(t, writeProfile(t, c.profile), "--runtime=local", oneSpec).results(t, c.exit).Specs[0]
			if spec.Status != c.status {
				t.Errorf("the spec is %s, want %s", spec.Status, c.status)
			}
			wantText(t, fmt.Sprintf("%.4000s", spec.Message), c.message...)
			if len(spec.Message) > 64<<10 {
				t.Errorf("nobody can read a message of %d bytes", len(spec.Message))
			}
		})
	}
}
