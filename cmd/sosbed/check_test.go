package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/internal/results/pcap"
)

func checkInput(input string, args ...string) (string, error) {
	var out bytes.Buffer
	root := newRoot()
	root.SetIn(strings.NewReader(input))
	root.SetOut(&out)
	root.SetArgs(append([]string{"check", "-"}, args...))
	err := root.Execute()
	return out.String(), err
}

// wrongIdentity is a log in which the 380 in frame 10 does not assert the P-CSCF's Path.
func wrongIdentity() string {
	return strings.Replace(capturetest.Sngrep(capturetest.Redial(1)), "P-Asserted-Identity: <sip:term@", "P-Asserted-Identity: <sip:else@", 1)
}

func TestCheckOfAHealthyCapture(t *testing.T) {
	g := NewWithT(t)
	var packets strings.Builder
	g.Expect(pcap.Write(&packets, capturetest.Redial(1))).To(Succeed())
	out, err := checkInput(packets.String())
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(out).To(And(
		ContainSubstring("Story 2: emergency call from ue"),
		MatchRegexp(`(?m)^ +10 .*<-.* 380$`),
		ContainSubstring("0 violations, 0 warnings"),
		Not(ContainSubstring("Story 1")),
	))
	g.Expect(checkInput(packets.String(), "--all")).To(ContainSubstring("Story 1: registration"))
}

func TestCheckOfAFault(t *testing.T) {
	g := NewWithT(t)
	dir := filepath.Join(t.TempDir(), "page")
	out, err := checkInput(wrongIdentity(), "--out", dir)
	g.Expect(err).To(MatchError(errVerdict))
	g.Expect(out).To(And(MatchRegexp(`violation pcscf.380-identity \(.*5.2.10.4.*\): pcscf, frames .*10`), ContainSubstring("380   <== here")))
	g.Expect(os.ReadFile(filepath.Join(dir, "report.html"))).To(ContainSubstring("pcscf.380-identity"))

	_, err = checkInput(wrongIdentity(), "--other", "192.0.2.1,10.1.0.1,10.2.0.1")
	g.Expect(err).NotTo(HaveOccurred(), "the rules of a P-CSCF bind no other node")
}

func TestCheckJSON(t *testing.T) {
	g := NewWithT(t)
	out, err := checkInput(wrongIdentity(), "--json")
	g.Expect(err).To(MatchError(errVerdict))
	type message struct {
		Frame  int    `json:"frame"`
		CallID string `json:"call_id"`
		CSeq   string `json:"cseq"`
		Status int    `json:"status"`
	}
	var got struct {
		Messages []message
		Findings []struct {
			Rule, Severity string
			Frames         []int
		}
	}
	g.Expect(json.Unmarshal([]byte(out), &got)).To(Succeed())
	g.Expect(got.Messages).To(HaveLen(37))
	g.Expect(got.Messages[8:10]).To(Equal([]message{{9, "first-1", "1 INVITE", 0}, {10, "first-1", "1 INVITE", 380}}))
	g.Expect(got.Findings).To(ContainElement(And(
		HaveField("Rule", "pcscf.380-identity"), HaveField("Severity", "violation"), HaveField("Frames", ContainElement(10)))))
	g.Expect(checkInput(capturetest.Sngrep(capturetest.Redial(1)[:8]), "--json")).To(ContainSubstring(`"findings": []`))
}

func TestCheckGivesNoCleanBillWithoutSIP(t *testing.T) {
	g := NewWithT(t)
	out, err := checkInput("Dear support,\nthe call failed.\n", "--json")
	g.Expect(err).To(MatchError(capture.ErrNoSIP))
	g.Expect(out).To(BeEmpty())
}

func TestCaptureCannotSteerTheTerminal(t *testing.T) {
	const hostile = "\x1b]0;x\a\u009b2J\u202e"
	log := strings.NewReplacer("first-1", "a"+hostile, "tel:110", "tel:110"+hostile, "sip:+1555", "sip:"+hostile, "10.1.0.1:5060;branch", hostile+";branch").
		Replace(capturetest.Ticket(capturetest.Redial(1)))
	for _, flag := range []string{"--all", "--json"} {
		if out, _ := checkInput(log, flag); !strings.Contains(out, "202e") || strings.ContainsAny(out, "\x1b\a\u009b\u202e") {
			t.Errorf("%s printed %q", flag, out)
		}
	}
}

func TestCheckKnowsAnEmergencyCallByItsNumber(t *testing.T) {
	// The UE's link alone, up to the INVITE: no 380 and no URN gives the call away.
	log := capturetest.Sngrep(capturetest.Redial(1)[8:9])
	for _, c := range []struct{ number, list, want string }{
		{"110", "112,110=police", ": emergency call from ue"},
		{"112", "", ": emergency call from ue"},
		{"110", "", ": call from ue"},
		{"110", "112", ": call from ue"},
	} {
		out, _ := checkInput(strings.ReplaceAll(log, "tel:110", "sip:"+c.number+"@ims.example"), "--emergency-numbers="+c.list)
		NewWithT(t).Expect(out).To(ContainSubstring(c.want), "%s with the list %q", c.number, c.list)
	}
}
