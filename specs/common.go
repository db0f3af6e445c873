package specs

import (
	"slices"
	"strings"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// headline labels the four scenarios that every P-CSCF should be tried on first.
const headline = "headline"

// killsECSCF1 labels a spec that must kill a real container, where the workers share the others.
const killsECSCF1 = "kills-ecscf1"

// withoutIPsec labels a spec that needs SIP digest, a request in clear, or one that is short enough for UDP.
const withoutIPsec = "without-ipsec"

// onEveryNetwork declares its specs once for each way of carrying SIP, and once for a VoLTE phone's offer.
func onEveryNetwork(declare func(network testbed.Option)) {
	declare(func(*testbed.Lab) {})
	Describe("over TCP", Label("tcp"), func() { declare(testbed.OverTCP) })
	Describe("over TLS", Label("tls", "sip.tls"), func() { declare(testbed.OverTLS) })
	Describe("over IPsec", Label("ipsec", "pcscf.ipsec"), func() { declare(testbed.OverIPsec) })
	Describe("over IPv6", Label("ipv6"), func() { declare(testbed.OverIPv6) })
	Describe("from a handset", Label("call.offer-answer"), func() { declare(testbed.Handset) })
	Describe("with text", Label("call.text"), func() { declare(testbed.TextCall) })
}

// The preambles and endings that are the same in every flow that has them.
const (
	ueRegisters = `
		ue -> pcscf -> scscf : REGISTER
		scscf -> pcscf -> ue : 401
		ue -> pcscf -> scscf : REGISTER
		scscf -> pcscf -> ue : 200 REGISTER`

	ueRegistersForEmergency = `
		ue -> pcscf -> scscf : REGISTER
			Contact ~ <*;sos*>
		scscf -> pcscf -> ue : 401
		ue -> pcscf -> scscf : REGISTER
			Contact ~ <*;sos*>
		scscf -> pcscf -> ue : 200 REGISTER`

	psapAnswers = `
		psap -> ecscf1 -> pcscf -> ue : 180
		psap -> ecscf1 -> pcscf -> ue : 200 INVITE
		ue -> pcscf -> ecscf1 -> psap : ACK`

	psapAnswersThroughECSCF2 = `
		psap -> ecscf2 -> pcscf -> ue : 180
		psap -> ecscf2 -> pcscf -> ue : 200 INVITE
		ue -> pcscf -> ecscf2 -> psap : ACK`

	calleeAnswers = `
		scscf -> pcscf -> ue : 180
		scscf -> pcscf -> ue : 200 INVITE
		ue -> pcscf -> scscf : ACK`

	ueHangsUp = `
		ue -> pcscf -> ecscf1 -> psap : BYE
		psap -> ecscf1 -> pcscf -> ue : 200 BYE`
)

// Lines for a literal request that say where it starts. The last removes the header.
const (
	fromHomeCell    = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101"
	fromVisitedCell = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=9997000010000101"
	fromUnknownCell = "P-Access-Network-Info:"
)

// The identities that the S-CSCF registers for ue.
const (
	registeredSIP   = "sip:+15550100001@ims.mnc001.mcc001.3gppnetwork.org"
	registeredTel   = "tel:+15550100001"
	registeredAlias = "sip:alias0001@ims.mnc001.mcc001.3gppnetwork.org"
)

// inboundRoamer gives the UE a USIM of network 002-02, and leaves it where pcscf stands.
func inboundRoamer(l *testbed.Lab) { l.UE.SIM.IMSI = "002020000000001" }

// psapKeepsRinging has the default PSAP wait to be told to answer.
func psapKeepsRinging(l *testbed.Lab) { l.PSAP.Manual = true }

// quickRetransmission shortens T1. A transaction still lives for 1.6 s.
func quickRetransmission(l *testbed.Lab) { l.T1 = 25 * time.Millisecond }

// literalInvite is an INVITE for [testbed.Phone.Send].
func literalInvite(uri string, lines ...string) string {
	return strings.Join(append([]string{"INVITE " + uri}, lines...), "\n")
}

// lines undoes the indentation of a block of headers.
func lines(block string) string { return strings.ReplaceAll(strings.TrimSpace(block), "\t", "") }

// withSDP is the end of a literal whose body is these lines.
func withSDP(block string) string { return "Content-Type: application/sdp\n\n" + lines(block) + "\n" }

// at keeps what a node sent or received.
func at(node flow.Node, trace flow.Trace) flow.Trace {
	return slices.DeleteFunc(slices.Clone(trace), func(e flow.Entry) bool { return e.From != node && e.To != node })
}

// between leaves a flow only what passes among some nodes.
func between(trace flow.Trace, nodes ...flow.Node) flow.Trace {
	for i, e := range trace {
		trace[i].Background = e.Background || !slices.Contains(nodes, e.From) || !slices.Contains(nodes, e.To)
	}
	return trace
}

// faultOnLink is a fault on a link that is written as in a flow.
func faultOnLink(action testbed.Action, link, message string) testbed.Fault {
	from, to, _ := strings.Cut(link, " -> ")
	return testbed.Fault{Action: action, From: flow.Node(from), To: flow.Node(to), Message: message}
}

// cameToSenderOf expects a request to have come to the port that the Via of another names.
func cameToSenderOf(sent flow.Entry) OmegaMatcher {
	return WithTransform(func(e flow.Entry) string { return e.Dst.String() }, Equal(strings.Fields(strings.Split(sent.Header("Via")[0], ";")[0])[1]))
}

// servingECSCF names the E-CSCF that reached the PSAP. From one call to the
// next, a P-CSCF may begin with any.
func servingECSCF(trace flow.Trace) string {
	serving := "ecscf1"
	for _, e := range trace {
		if e.To == "psap" && strings.HasPrefix(string(e.From), "ecscf") && strings.HasPrefix(e.Summary(), "INVITE") {
			serving = max(serving, string(e.From))
		}
	}
	return serving
}
