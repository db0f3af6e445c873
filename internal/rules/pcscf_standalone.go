package rules

import (
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var pcscfStandaloneRules = []Rule{{
	ID:        "pcscf.standalone",
	Clause:    "TS 24.229 5.2.10.4",
	Statement: "A MESSAGE, or a request with an unknown method, is treated as an emergency just as an INVITE is.",
	check:     eachEmergency(detectsStandalone),
}}

func detectsStandalone(j *judge, c *call) {
	if c.Method != sipmsg.Invite && !c.byPartner {
		j.reportPassedOver(c)
	}
}
