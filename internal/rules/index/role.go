package index

import (
	"strings"

	"github.com/sosbed/sosbed/testbed/flow"
)

// Role is the part that a node plays.
type Role string

// The roles. Other stands for the modelled parties and for unknown nodes.
const (
	UE    Role = "ue"
	PCSCF Role = "pcscf"
	SCSCF Role = "scscf"
	ECSCF Role = "ecscf"
	PSAP  Role = "psap"
	LRF   Role = "lrf"
	Other Role = ""
)

// RoleOf reads a node's role from its name, less a leading v (for visited) and
// trailing digits: vpcscf is a P-CSCF and ecscf2 an E-CSCF.
func RoleOf(n flow.Node) Role {
	r := Role(strings.TrimPrefix(string(n), "v"))
	for r != "" && r[len(r)-1] >= '0' && r[len(r)-1] <= '9' {
		r = r[:len(r)-1]
	}
	switch r {
	case UE, PCSCF, SCSCF, ECSCF, PSAP, LRF:
		return r
	}
	return Other
}
