package specs

import (
	"fmt"
	"slices"
	"strings"
)

// The functions below write the stretches of a flow that a spec is not about.

func back(path string) string {
	nodes := strings.Split(path, " -> ")
	slices.Reverse(nodes)
	return strings.Join(nodes, " -> ")
}

// answered is the ringing, answer and ACK of an INVITE that went along a path.
func answered(path string) string {
	return fmt.Sprintf("%[2]s : 180\n%[2]s : 200 INVITE\n%[1]s : ACK", path, back(path))
}

// hungUp is a BYE along a path, and its 200.
func hungUp(path string) string { return fmt.Sprintf("%s : BYE\n%s : 200 BYE", path, back(path)) }

// registered is a challenged registration along a path.
func registered(path string) string {
	return fmt.Sprintf("%[1]s : REGISTER\n%[2]s : 401\n%[1]s : REGISTER\n%[2]s : 200 REGISTER", path, back(path))
}

// refused is an error from the far end of one link, and its ACK.
func refused(link string, status int) string {
	return fmt.Sprintf("%s : %d\n%s : ACK", back(link), status, link)
}

// The usual paths of a call.
const (
	viaFirst   = "ue -> pcscf -> ecscf1 -> psap"
	viaSecond  = "ue -> pcscf -> ecscf2 -> psap"
	viaVisited = "ue -> vpcscf -> vecscf -> vpsap"
	viaSCSCF   = "ue -> pcscf -> scscf"
)
