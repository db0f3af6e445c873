package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/internal/results/pcap"
)

func TestCheckOfSeveralFiles(t *testing.T) {
	g := NewWithT(t)
	trace := capturetest.Redial(1)[:11]
	trace[9].Raw = bytes.Replace(trace[9].Raw, []byte("<sip:term@"), []byte("<sip:else@"), 1)
	var first, second bytes.Buffer
	g.Expect(pcap.Write(&first, trace[:8])).To(Succeed())
	g.Expect(pcap.Write(&second, trace[8:])).To(Succeed())
	path := filepath.Join(t.TempDir(), "call.pcap")
	g.Expect(os.WriteFile(path, second.Bytes(), 0o600)).To(Succeed())

	out, err := checkInput(first.String(), path)
	g.Expect(err).To(MatchError(errVerdict))
	g.Expect(out).To(And(MatchRegexp(`2:2 .* 380 .*<== here`), ContainSubstring("frame 8 of standard input; frames 1, 2 of "+path)))
	out, _ = checkInput(first.String(), path, "--json")
	g.Expect(out).To(And(ContainSubstring(`"frames":[8,1,2]`), ContainSubstring(`"files":["standard input","`+path+`","`+path+`"]`)))
	_, err = checkInput(first.String(), path, path)
	g.Expect(err).To(MatchError(ContainSubstring("is given twice")))
}

func TestAFaultyKeyIsNotRepeated(t *testing.T) {
	_, err := checkInput("", "--esp-key", "c0ffee")
	NewWithT(t).Expect(err).To(MatchError(And(ContainSubstring("--esp-key number 1"), Not(ContainSubstring("c0ffee")))))
}
