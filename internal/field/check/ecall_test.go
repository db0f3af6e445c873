package check

import (
	"bytes"
	"net/netip"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/results/pcap"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/testbed/flow"
)

// A log turns a CR in an MSD into a line end, and the bytes after it then give another position.
func TestTheMSDOfATextIsNotDecoded(t *testing.T) {
	msd := ims.MSD{ID: 1, Type: "M1", VIN: ims.LabVIN, Direction: ims.NotKnown, Occupants: 2}.Encode()
	c, err := capture.Read(strings.NewReader("INVITE urn:service:sos.ecall.manual SIP/2.0\nVia: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK1\n" +
		"From: <sip:car@ims.example>;tag=u\nTo: <urn:service:sos.ecall.manual>\nCall-ID: c1\nCSeq: 1 INVITE\n" +
		"Content-Type: multipart/mixed;boundary=b\n\n--b\nContent-Type: " + ims.MSDBlock.Type + "\n\n" + string(msd) + "\n--b--\n"))
	if err != nil {
		t.Fatal(err)
	}
	a, err := analysis.Of(c, analysis.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, a.Text = range []bool{true, false} {
		var out strings.Builder
		r := Result{Capture: c, Analysis: a}
		if err := r.WriteText(&out, true); err != nil || strings.Contains(out.String(), ims.LabVIN) == a.Text {
			t.Errorf("from a text: %v; %v\n%s", a.Text, err, &out)
		}
	}
}

// The vehicle shows no sign of IMS.
func TestADamagedMSDIsShownAndJudged(t *testing.T) {
	invite := "INVITE urn:service:sos.ecall.manual SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK1\r\n" +
		"From: <sip:car@example.net>;tag=u\r\nTo: <urn:service:sos.ecall.manual>\r\nCall-ID: c1\r\nCSeq: 1 INVITE\r\n" +
		"Content-Type: multipart/mixed;boundary=b\r\n\r\n--b\r\nContent-Type: " + ims.MSDBlock.Type + "\r\n\r\n\x03\x24\x10\r\n--b--\r\n"
	var file bytes.Buffer
	g := NewWithT(t)
	g.Expect(pcap.Write(&file, flow.Trace{{
		Kind: flow.SIP, Time: time.Unix(1, 0), Transport: flow.UDP, Raw: []byte(invite),
		Src: netip.MustParseAddrPort("192.0.2.10:5060"), Dst: netip.MustParseAddrPort("192.0.2.1:5060"),
	}})).To(Succeed())
	c, err := capture.Read(&file)
	g.Expect(err).NotTo(HaveOccurred())
	checked := func(pins ...analysis.Pin) string {
		a, err := analysis.Of(c, analysis.Options{Pins: pins})
		g.Expect(err).NotTo(HaveOccurred())
		var out strings.Builder
		g.Expect(Result{Capture: c, Analysis: a}.WriteText(&out, true)).To(Succeed())
		return out.String()
	}
	damaged := And(MatchRegexp(`MSD +error: .*ends before`), ContainSubstring("must be encoded as EN 15722 says"))
	breaksIMS := ContainSubstring(" ue.accept ")

	g.Expect(checked()).To(And(damaged, Not(breaksIMS)))
	g.Expect(checked(analysis.Pin{Role: rules.UE, Address: "192.0.2.10"})).To(And(damaged, breaksIMS))
}
