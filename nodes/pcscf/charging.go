package pcscf

import (
	"fmt"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/stack"
)

// addChargingVector gives a request to the core a charging identifier of its own, in place
// of anything that the UE wrote (5.2.2.1, RFC 7315 4.6).
func (p *pcscf) addChargingVector(req *sip.Request) {
	if p.config.Charging {
		removeCharging(req)
		stack.Add(req, "P-Charging-Vector", fmt.Sprintf("icid-value=%s;orig-ioi=%s", stack.Token(), p.config.PLMN.Domain()))
	}
}

func removeCharging(m stack.Message) {
	stack.Set(m, "P-Charging-Vector")
	stack.Set(m, "P-Charging-Function-Addresses")
}
