package specs

import (
	"fmt"
	"strings"
	"time"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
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

// inboundRoamer gives the phone a card of network 002-02, and leaves it where pcscf stands.
func inboundRoamer(l *testbed.Lab) { l.UE.SIM.IMSI = "002020000000001" }

// psapKeepsRinging has the default PSAP wait to be told to answer.
func psapKeepsRinging(l *testbed.Lab) { l.PSAP.Manual = true }

// quickRetransmission shortens T1. A transaction still lives for 1.6 s.
func quickRetransmission(l *testbed.Lab) { l.T1 = 25 * time.Millisecond }

// literalInvite is an INVITE for [testbed.Phone.Send].
func literalInvite(uri string, lines ...string) string {
	return strings.Join(append([]string{"INVITE " + uri}, lines...), "\n")
}

// forwardedAs is an INVITE that the P-CSCF takes to the PSAP as a URN, and the
// answer. The pins hold from the P-CSCF on.
func forwardedAs(urn string, pins ...string) string {
	return fmt.Sprintf("ue -> pcscf : INVITE\npcscf -> ecscf1 -> psap : INVITE %s\n%s\n%s", urn, strings.Join(pins, "\n"), answered(viaFirst))
}

// forwardedAsOrdinary is an INVITE that goes to the S-CSCF as it is, and the answer.
func forwardedAsOrdinary(uri string) string {
	return fmt.Sprintf("%s : INVITE %s\n%s", viaSCSCF, uri, answered(viaSCSCF))
}

// refusedByPCSCF is an INVITE that goes no further than the P-CSCF. The pins hold for the response.
func refusedByPCSCF(status string, pins ...string) string {
	return fmt.Sprintf("ue -> pcscf : INVITE\npcscf -> ue : %s\n%s\nue -> pcscf : ACK", status, strings.Join(pins, "\n"))
}

// sentElsewhere is the 380 that a P-CSCF gives an emergency INVITE at once.
func sentElsewhere(pins ...string) string {
	return refusedByPCSCF("380", append(pins, "xml.type: emergency")...)
}

// linksOf cuts a path into its links.
func linksOf(path string) (links []string) {
	nodes := strings.Split(path, " -> ")
	for i := range nodes[1:] {
		links = append(links, nodes[i]+" -> "+nodes[i+1])
	}
	return links
}

// cancelledHopByHop is the CANCEL of an INVITE along a path. A proxy need not
// wait for the 487 from downstream before it sends its own.
func cancelledHopByHop(path string) string {
	var lines []string
	for _, link := range linksOf(path) {
		lines = append(lines, link+" : CANCEL", back(link)+" : 200 CANCEL", refused(link, 487))
	}
	return strings.Join(lines, "\n")
}

// faultOnLink is a fault on a link that is written as in a flow.
func faultOnLink(action testbed.Action, link, message string) testbed.Fault {
	from, to, _ := strings.Cut(link, " -> ")
	return testbed.Fault{Action: action, From: flow.Node(from), To: flow.Node(to), Message: message}
}

// servingECSCF names the E-CSCF that reached the PSAP. From one call to the
// next, a P-CSCF may begin with either.
func servingECSCF(trace flow.Trace) string {
	if len(trace.Find("ecscf2 -> psap : INVITE")) > 0 {
		return "ecscf2"
	}
	return "ecscf1"
}
