package analysis

import (
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
)

// wrong380 is a registration and a 380 that asserts another URI than the one in Path.
const wrong380 = `192.0.2.10:5060 -> 192.0.2.1:5060
REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org SIP/2.0
Via: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bKr
From: <sip:+15550100001@ims.example>;tag=r
To: <sip:+15550100001@ims.example>
Call-ID: reg
CSeq: 1 REGISTER
Contact: <sip:192.0.2.10>;+sip.instance="<urn:gsma:imei:00123456-000001-0>"
Content-Length: 0

192.0.2.1:5060 -> 192.0.2.10:5060
SIP/2.0 200 OK
Via: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bKr
From: <sip:+15550100001@ims.example>;tag=r
To: <sip:+15550100001@ims.example>;tag=s
Call-ID: reg
CSeq: 1 REGISTER
Contact: <sip:192.0.2.10>;expires=600
Path: <sip:term@192.0.2.1;lr>
Content-Length: 0

192.0.2.10:5060 -> 192.0.2.1:5060
INVITE tel:110 SIP/2.0
Via: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bKi
From: <sip:+15550100001@ims.example>;tag=i
To: <tel:110>
Call-ID: call
CSeq: 1 INVITE
Content-Length: 0

192.0.2.1:5060 -> 192.0.2.10:5060
SIP/2.0 380 Alternative Service
Via: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bKi
From: <sip:+15550100001@ims.example>;tag=i
To: <tel:110>;tag=p
Call-ID: call
CSeq: 1 INVITE
P-Asserted-Identity: <sip:else@192.0.2.1;lr>
Content-Type: application/3gpp-ims+xml
Content-Length: 110

<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/></alternative-service></ims-3gpp>
`

func TestNoFindingRestsOnAMaskedValue(t *testing.T) {
	for _, c := range []struct {
		value, mask string
		want        rules.Severity
	}{
		{"else", "else", rules.Violation},
		{"+15550100001", "+1555*******", rules.Violation},
		{"00123456-000001", "XXXXXXXX-XXXXXX", rules.Violation},
		{"else", "****", rules.Unknown},
		{"<sip:else@192.0.2.1;lr>", "[REDACTED]", rules.Unknown},
		{"term@192.0.2.1", "term@x.x.x.x", rules.Unknown},
		{"<sip:term@192.0.2.1;lr>", "<masked>", rules.Unknown},
		{"Call-ID: call", "Call-ID: xxxx", rules.Unknown},
	} {
		a := analyse(t, readText(t, strings.ReplaceAll(wrong380, c.value, c.mask)), Options{})
		if got := strings.Join(findings(a, c.want), "\n"); !strings.Contains(got, "pcscf.380-identity") {
			t.Errorf("with %s for %s, pcscf.380-identity is no %s", c.mask, c.value, c.want)
		}
	}
}

func TestAMaskedAcknowledgementOfAnMSDIsNoViolation(t *testing.T) {
	const head = "Via: SIP/2.0/UDP 192.0.2.2;branch=z9hG4bKi\nFrom: <sip:car@ims.example>;tag=i\nCall-ID: call\nCSeq: 1 INVITE\nContent-Type: multipart/mixed;boundary=b\n"
	const eCall = "192.0.2.2:5060 -> 192.0.2.3:5060\nINVITE urn:service:sos.ecall.manual SIP/2.0\nTo: <urn:service:sos.ecall.manual>\n" + head +
		"\n--b\nContent-Type: application/EmergencyCallData.eCall.MSD\nContent-ID: <1@car.example>\n\n.$.7....R\n--b--\n\n" +
		"192.0.2.3:5060 -> 192.0.2.2:5060\nSIP/2.0 486 Busy Here\nTo: <urn:service:sos.ecall.manual>;tag=p\nCall-Info: <cid:2@psap.example>;purpose=EmergencyCallData.Control\n" + head +
		"\n--b\nContent-Type: application/EmergencyCallData.Control+xml\nContent-ID: <2@psap.example>\nContent-Disposition: by-reference\n\n" +
		`<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control"><ack received="true" ref="REF"/></EmergencyCallData.Control>` + "\n--b--\n"
	for ref, want := range map[string]rules.Severity{"9@car.example": rules.Violation, "[REDACTED]": rules.Unknown} {
		a := analyse(t, readText(t, strings.Replace(eCall, "REF", ref, 1)), Options{Pins: []Pin{{rules.PSAP, "192.0.2.3"}}})
		if got := strings.Join(findings(a, want), "\n"); !strings.Contains(got, "psap.ecall") {
			t.Errorf("with the reference %s, psap.ecall is no %s", ref, want)
		}
	}
}
