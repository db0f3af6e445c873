package textlog

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// eCall returns an INVITE with these parts, each given as its headers, an empty line and its content.
func eCall(parts ...string) string {
	body := "--b\r\n" + strings.Join(parts, "\r\n--b\r\n") + "\r\n--b--\r\n"
	head, _, _ := strings.Cut(exchange()[5].raw, "Content-Length")
	return fmt.Sprintf("%sContent-Length: %d\r\n\r\n%s", head, len(body), body)
}

func partOf(kind, content string) string { return "Content-Type: " + kind + "\r\n\r\n" + content }

// asNgrep prints a message as ngrep does.
func asNgrep(raw string) string {
	text := []byte(raw)
	for i, c := range text {
		if c < ' ' || c > '~' {
			text[i] = '.'
		}
	}
	return string(text) + "\n"
}

func partsIn(t *testing.T, text string) sipmsg.Parts {
	t.Helper()
	log := read(t, text)
	if len(log.Messages) != 1 || log.Messages[0].Cut != "" {
		t.Fatalf("want one whole message in\n%s", text)
	}
	m, err := sipmsg.Parse(log.Messages[0].Raw)
	if err != nil {
		t.Fatal(err)
	}
	parts, err := m.Parts()
	if err != nil {
		t.Fatalf("%v in\n%s", err, m.Body)
	}
	return parts
}

func TestDotsOfABinaryPartHideNoBoundary(t *testing.T) {
	for n := range 100 {
		msd := partOf(ims.MSDBlock.Type, "\x03$"+strings.Repeat("\x00", n))
		if parts := partsIn(t, asNgrep(eCall(msd, partOf(ims.TypePIDF, "<presence/>"), msd))); len(parts) != 3 {
			t.Errorf("with %d zeros the parts are %q", n, parts)
		}
	}
}

func TestLineEndsWithinAnXMLTagAreRestored(t *testing.T) {
	forms := map[string]func(string) string{
		"ngrep":        asNgrep,
		"ngrep byline": strings.NewReplacer("\r", ".", "\t", ".").Replace,
		"bars":         strings.NewReplacer("\r\n", "|").Replace,
	}
	for name, form := range forms {
		for _, gap := range []string{"\r\n    ", "\r\n\t", "\r\n\t\t\t", "\n  ", "\r\n"} {
			control := strings.ReplaceAll(`<EmergencyCallData.Control~xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control"~>`+
				`<ack~received='true'~ref="1@car.example"~/></EmergencyCallData.Control>`, "~", gap)
			if name == "bars" && gap[0] == '\n' {
				continue // the message would not stand on one line
			}
			parts := partsIn(t, form(eCall(partOf(ims.ControlBlock.Type, control))))
			if got, err := ims.ControlIn(parts); err != nil || len(got.Acks) != 1 || !got.Acks[0].IsPositive() {
				t.Errorf("%s, %q: %v in %q", name, gap, err, parts)
			}
		}
	}
}

func TestAMangledMSDIsNoMask(t *testing.T) {
	msd := partOf(ims.MSDBlock.Type, ".$..7....????R")
	if masks := read(t, eCall(msd)).Messages[0].Masks; len(masks) > 0 {
		t.Errorf("masks: %v", masks)
	}
	if masks := read(t, eCall(msd, partOf(ims.TypePIDF, "<pos>[REDACTED]</pos>"))).Messages[0].Masks; len(masks) != 1 || masks[0].Text != "[REDACTED]" {
		t.Errorf("masks beside an MSD: %v", masks)
	}
}

const dissectedECall = `Frame 9: 900 bytes on wire
Session Initiation Protocol (INVITE)
    Request-Line: INVITE urn:service:sos.ecall.manual SIP/2.0
    Message Header
        Via: SIP/2.0/UDP 192.0.2.10:5062;branch=z9hG4bK1
        From: <sip:+15550100001@ims.example>;tag=u
        To: <urn:service:sos.ecall.manual>
        Call-ID: c1
        [Generated Call-ID: c1]
        CSeq: 1 INVITE
        Content-Type: multipart/mixed;boundary=outer
        Content-Length: 400
    Message Body
        MIME Multipart Media Encapsulation, Type: multipart/mixed, Boundary: "outer"
            First boundary: --outer\r\n
            Encapsulated multipart part:  (multipart/mixed)
                Content-Type: multipart/mixed; boundary="inner"\r\n\r\n
                MIME Multipart Media Encapsulation, Type: multipart/mixed, Boundary: "inner"
                    First boundary: --inner\r\n
                    Encapsulated multipart part:  (application/emergencycalldata.ecall.msd)
                        Content-Type: application/EmergencyCallData.eCall.MSD\r\n
                        Content-ID: <1@car.example>\r\n\r\n
                        Media Type
                            Media type: application/emergencycalldata.ecall.msd (38 bytes)
                    Boundary: \r\n--inner\r\n
                    Encapsulated multipart part:  (application/pidf+xml)
                        Content-Type: application/pidf+xml\r\n\r\n
                        eXtensible Markup Language
                            <presence/>
                    Last boundary: \r\n--inner--\r\n
            Last boundary: \r\n--outer--\r\n

Frame 10: 200 bytes on wire
Real-Time Transport Protocol
    [Stream setup by SDP (frame 9)]
        [Generated Call-ID: c1]
`

func TestADissectionKeepsBinaryAndNestedParts(t *testing.T) {
	parts := partsIn(t, dissectedECall)
	if msd, _ := ims.MSDBlock.In(parts); len(parts) != 2 || msd.BareID() != "1@car.example" || string(parts.Find(ims.TypePIDF)) != "<presence/>" {
		t.Errorf("the parts are %q", parts)
	}
}

func TestAPartThatWiresharkDoesNotShowIsACut(t *testing.T) {
	if got := read(t, strings.ReplaceAll(dissectedECall, "ecall.msd (38", "control+xml (38")).Messages[0].Cut; got != CutInBody {
		t.Errorf("cut: %q", got)
	}
}

func TestDissectedRTPDoesNotLookLikeSIP(t *testing.T) {
	if got := read(t, dissectedECall).Unrecognised; got.Count > 0 {
		t.Errorf("unrecognised: %+v", got)
	}
}
