package specs

import (
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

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

// silent stands for no response in a table of statuses.
const silent = 0

// failWith makes an E-CSCF fail, and returns the flow of an INVITE for the police to it.
func failWith(bed *testbed.Bed, ecscf flow.Node, status int) string {
	link := "pcscf -> " + string(ecscf)
	invite := link + " : INVITE urn:service:sos.police\n"
	if status == silent {
		bed.Node(ecscf).Silence()
		return invite + "? " + link + " : CANCEL"
	}
	bed.Node(ecscf).Reject(status)
	return invite + refused(link, status)
}

// surplusAnswerEnded is what follows a 200 through ecscf1 that nobody wants. The
// P-CSCF may pass it on for the phone to end, or end it by itself.
func surplusAnswerEnded(psap string) string {
	path := "pcscf -> ecscf1 -> " + psap
	return `
		? pcscf -> ue : 200 INVITE
		? ue -> pcscf : ACK
		? ue -> pcscf : BYE
		` + path + " : ACK\n" + hungUp(path) + `
		? pcscf -> ue : 200 BYE`
}
