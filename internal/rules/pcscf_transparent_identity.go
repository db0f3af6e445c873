package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// blocksIdentity lets an identity through only if the P-CSCF could have asserted it itself (RFC 3325 5).
func (c comparison) blocksIdentity() {
	if !c.isFromUE() || c.isEmergencyRequest() { // pcscf.identity, pcscf.anonymous
		return
	}
	claimed := slices.Concat(c.in.URIs("P-Asserted-Identity"), c.in.URIs("P-Preferred-Identity"))
	for _, u := range c.out.URIs("P-Asserted-Identity") {
		if !holds(claimed, u) || c.isCapture() && isMasked(u.String()) {
			continue
		}
		switch own := c.identitiesOf(c.in.From); {
		case own[identityKey(u)]:
		case len(own) == 0 && (c.isCapture() || !c.Complete) && holds(c.in.URIs("P-Preferred-Identity"), u):
			// That is how any request looks whose registration is not in the trace.
		case c.Complete || len(own) > 0:
			c.report().breach("only the network asserts identities, and the %s came out with the UE's own claim to be %s", c.describe(), u)
		default:
			c.report().unknown("the %s came out with the UE's own claim to be %s, and the user's registered identities are not in the trace", c.describe(), u)
		}
	}
}

func identityKey(u sipmsg.URI) string {
	if number := u.Number(); strings.HasPrefix(number, "+") {
		return number
	}
	return strings.ToLower(u.Bare())
}

// identitiesOf returns the identities that a UE has registered at any time, by [identityKey].
func (x *transparency) identitiesOf(ue flow.Node) map[string]bool {
	if x.identities[ue] == nil {
		x.identities[ue] = map[string]bool{}
		for _, r := range x.RegistrationsOf[ue] {
			for _, u := range slices.Concat(r.Identities, r.URIs("To")) {
				x.identities[ue][identityKey(u)] = true
			}
		}
	}
	return x.identities[ue]
}
