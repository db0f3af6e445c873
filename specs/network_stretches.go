package specs

import (
	"fmt"
	"strings"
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
