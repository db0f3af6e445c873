package check

import (
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/sip/ims"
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
