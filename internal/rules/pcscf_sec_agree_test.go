package rules_test

import "testing"

const (
	mechanism   = "ipsec-3gpp;q=0.1;alg=hmac-sha-1-96;spi-c=11;spi-s=12;port-c=5100;port-s=6100"
	asksToAgree = " | Call-ID: reg | Require: sec-agree | Proxy-Require: sec-agree | Security-Client: ipsec-3gpp;alg=hmac-sha-1-96;spi-c=1;spi-s=2"
	serverList  = " | Security-Server: " + mechanism
	verifies    = " | Security-Verify: IPSEC-3gpp; alg=hmac-sha-1-96; ealg=null; q=0.10; spi-c=11; spi-s=12; port-c=5100; port-s=6100"
	stripped    = "\npcscf -> scscf : REGISTER | +Path: <sip:term@{pcscf};lr> | Require: path | P-Visited-Network-ID: lab | Proxy-Require: | Security-Client: | Security-Verify:\n"
)

var (
	offeredAgreement = registerRequest("ue", "<sip:{ue}>") + asksToAgree + stripped +
		"scscf -> pcscf : 401 REGISTER" + challenge + "\npcscf -> ue : 401 REGISTER" + serverList
	answersOffer = registerRequest("ue", "<sip:{ue}>") + " | CSeq: 2 REGISTER" + asksToAgree + proof
	agreed       = offeredAgreement + answersOffer + verifies + stripped + "scscf -> pcscf -> ue : 200 REGISTER | Contact: <sip:{ue}>;expires=600" + granted + "\n"
)

var secAgreeExamples = []example{
	{"a security agreement", nil, agreed, []fault{
		{"pcscf.sec-agree", "pcscf", serverList, "", "the 401 has no Security-Server"},
		{"pcscf.sec-agree", "pcscf", "spi-c=11;", "spi-c=13;", "differs from Security-Server"},
		{"pcscf.sec-agree", "pcscf", "spi-s=2", "spi-s=3", "changes during a registration"},
		{"pcscf.sec-agree", "pcscf", verifies, "", "has no Security-Verify"},
		{"pcscf.sec-agree", "pcscf", " | Proxy-Require: |", " |", "sec-agree in Proxy-Require"},
		{"pcscf.sec-agree", "pcscf", "Require: path", "Require: path, Sec-Agree", "sec-agree in Require"},
		{"pcscf.sec-agree", "pcscf", " | Security-Client: |", " |", "with Security-Client"},
	}},
	{"a Security-Verify that differs is refused", nil, offeredAgreement + answersOffer + " | Security-Verify: tls\npcscf -> ue : 494 REGISTER" + serverList, []fault{
		{"pcscf.sec-agree", "pcscf", serverList, "", "the 494 has no Security-Server"},
	}},
	{"an agreement is refused", nil, registerRequest("ue", "<sip:{ue}>") + asksToAgree + "\npcscf -> ue : 420 REGISTER | Unsupported: sec-agree", nil},
}

func TestSecurityAgreementInACapture(t *testing.T) {
	const rule = "pcscf.sec-agree"
	judgeCaptures(t, []captureCase{
		{"only the headers reach the core", plant(t, agreed, " | Security-Client: |", " |"), rule, "warning", nil},
		{"a masked SPI", plant(t, agreed, "spi-c=11;", "spi-c=***;"), rule, "unknown", nil},
		{"a call under another agreement", agreed + invites("ue", "tel:112") + "ue -> pcscf : MESSAGE tel:5 | Security-Verify: tls\npcscf -> ue : 200 MESSAGE", rule, "warning", nil},
		{"security for media alone", registerRequest("ue", "<sip:{ue}>") + " | Security-Client: sdes-srtp;mediasec\npcscf -> ue : 401 REGISTER" + challenge, rule, "", nil},
	})
}
