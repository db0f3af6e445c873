package rules_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// protect applies the flags esp1 and esp2, which put a message on the link of ue into the SAs
// of the first or the second authentication, and the flags forge and replay.
func protect(e *flow.Entry, m *sipmsg.Message, options []string) {
	n := uint16(slices.IndexFunc([]string{"esp1", "esp2"}, func(flag string) bool { return slices.Contains(options, flag) }) + 1)
	if n == 0 || e.From != "ue" && e.To != "ue" {
		return
	}
	from, to, server, spi := 7000+n, uint16(8000), uint16(7000), 80+n
	if e.To == "ue" {
		from, to, server, spi = 8000+n, 7000, 8000, 70+n
	}
	if top := slices.IndexFunc(m.Headers, func(h sipmsg.Header) bool { return h.Name == "Via" }); m.IsRequest() {
		m.Headers[top].Value = strings.Replace(m.Headers[top].Value, e.Src.String(), netip.AddrPortFrom(e.Src.Addr(), server).String(), 1)
	}
	e.Src, e.Dst, e.ESP = netip.AddrPortFrom(e.Src.Addr(), from), netip.AddrPortFrom(e.Dst.Addr(), to), &flow.ESP{SPI: uint32(spi)}
	for _, damage := range []string{"forge", "replay"} {
		if slices.Contains(options, damage) {
			e.Lost, e.ESP.Damage = true, damage
		}
	}
}

func mechanismOf(end, n int) string {
	return fmt.Sprintf("ipsec-3gpp;alg=hmac-sha-1-96;spi-c=%[1]d0%[2]d;spi-s=%[1]d%[2]d;port-c=%[1]d00%[2]d;port-s=%[1]d000", end, n)
}

// over is the end of a line for a request over the SAs of an authentication.
func over(n int) string { return fmt.Sprintf(" | Security-Verify: %s | esp%d", mechanismOf(8, n), n) }

// authenticates is a registration whose first two messages end their lines as given.
func authenticates(n int, request, response string) string {
	register := func(cseq int) string {
		return registerRequest("ue", "<sip:{ue}>") + fmt.Sprintf(" | Call-ID: reg | CSeq: %d REGISTER", cseq) + offersIPsec + mechanismOf(7, n)
	}
	return register(2*n-1) + request + stripped + "scscf -> pcscf : 401 REGISTER" + challenge +
		"\npcscf -> ue : 401 REGISTER | Security-Server: " + mechanismOf(8, n) + response +
		register(2*n) + proof + over(n) + stripped +
		"scscf -> pcscf -> ue : 200 REGISTER | Contact: <sip:{ue}>;expires=600" + granted + fmt.Sprintf(" | esp%d\n", n)
}

var forEmergency = strings.NewReplacer("<sip:{ue}>", "<sip:{ue};sos>", "Call-ID: reg", "Call-ID: sos").Replace

const (
	offersIPsec  = " | Require: sec-agree | Proxy-Require: sec-agree | Security-Client: "
	sendsMessage = "\nue -> pcscf : MESSAGE tel:5 | From: <" + telID + ">;tag=1"
	messageGoes  = "\npcscf -> scscf : MESSAGE tel:5 | Security-Verify: | P-Asserted-Identity: <" + sipID + ">, <" + telID + ">\nscscf -> pcscf : 200 MESSAGE"
	messageOK    = "\npcscf -> ue : 200 MESSAGE"
)

var (
	protected    = authenticates(1, "", "")
	messagesOnce = protected + sendsMessage + over(1) + messageGoes + messageOK + " | esp1"
	sentAgain    = "\nue -> pcscf : MESSAGE | again | esp1"
)

var ipsecExamples = []example{
	{"a request over SAs", nil, messagesOnce, []fault{
		{"pcscf.ipsec", "pcscf", messageOK + " | esp1", messageOK, "went to ue in clear"},
		{"pcscf.ipsec", "pcscf", "Security-Server: " + mechanismOf(8, 1), "Security-Server: " + strings.Replace(mechanismOf(8, 1), "=801;", "=71;", 1), "must differ from the UE's"},
		{"pcscf.ipsec", "pcscf", "Security-Server: " + mechanismOf(8, 1), "Security-Server: " + strings.Replace(mechanismOf(8, 1), "=8001", "=5060", 1), "neither 5060 nor 5061"},
		{"pcscf.ipsec", "pcscf", over(1), "", "only REGISTER and emergency requests"},
		{"ue.sec-agree", "ue", over(1), "", "must send its requests that way"},
		{"ue.sec-agree", "ue", over(1), " | esp1", "must mirror Security-Server"},
		{"ue.sec-agree", "ue", proof + over(1), proof, "must be answered over the SAs"},
		{"ue.sec-agree", "ue", "1 REGISTER | Require: sec-agree", "1 REGISTER", "must have sec-agree in Require"},
	}},
	{"a re-authentication", nil, protected + authenticates(2, over(1), " | esp1") + sendsMessage + over(2) + messageGoes + messageOK + " | esp2", []fault{
		{"pcscf.ipsec", "pcscf", "port-c=8002;port-s=8000 | esp1", "port-c=8001;port-s=8000 | esp1", "must change the protected client port"},
		{"pcscf.ipsec", "pcscf", "port-s=8000 | esp1\n", "port-s=8009 | esp1\n", "must keep the protected server port"},
		{"pcscf.ipsec", "pcscf", granted + " | esp2", granted + " | esp1", "over the new SAs"},
		{"ue.sec-agree", "ue", "spi-s=72;port-c=7002;port-s=7000 | Security-Verify", "spi-s=71;port-c=7002;port-s=7000 | Security-Verify", "must bring new SPIs"},
	}},
	{"an emergency registration beside the ordinary one", nil, protected + bearer + forEmergency(authenticates(2, "", "")), []fault{
		{"pcscf.ipsec", "pcscf", "Security-Server: " + mechanismOf(8, 2), "Security-Server: " + strings.Replace(mechanismOf(8, 2), "=802;", "=801;", 1), "SAs of its own"},
		{"ue.sec-agree", "ue", "3 REGISTER" + offersIPsec + mechanismOf(7, 2), "3 REGISTER" + offersIPsec + mechanismOf(7, 1), "SAs of its own"},
	}},
	{"a call to a phone without IPsec", nil, protected + "\nue -> pcscf : INVITE tel:5" + accept + " | injected" + over(1) +
		"\npcscf -> scscf : INVITE | Security-Verify:" + stays + asserted + "\nscscf -> pcscf -> ue2 : INVITE\nue2 -> pcscf -> scscf -> pcscf -> ue : 200 | esp1" +
		"\nue -> pcscf -> scscf -> pcscf -> ue2 : ACK | esp1\nue2 -> pcscf -> scscf -> pcscf -> ue : BYE | esp1\nue -> pcscf -> scscf -> pcscf -> ue2 : 200 BYE | esp1", nil},
	{"a forged packet", nil, protected + sendsMessage + over(1) + " | forge" + sentAgain + messageGoes + messageOK + " | esp1", []fault{
		{"pcscf.ipsec", "pcscf", sentAgain + messageGoes, messageGoes + sentAgain, "fails its integrity check"},
	}},
	{"a request in clear that is discarded", nil, protected + sendsMessage + " | injected", nil},
}

func TestIPsecInACapture(t *testing.T) {
	judgeCaptures(t, []captureCase{
		{"all is protected", messagesOnce, "pcscf.ipsec", "", nil},
		{"an identity in clear", protected + sendsMessage + messageGoes + messageOK, "pcscf.ipsec", "warning", nil},
		{"a response in clear", plant(t, messagesOnce, messageOK+" | esp1", messageOK), "pcscf.ipsec", "warning", nil},
	})
}
