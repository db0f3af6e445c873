package rules

import (
	"bytes"
	"slices"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// isOrphanForward reports a request to an E-CSCF whose arrival at the P-CSCF is not in the trace.
func (t *transaction) isOrphanForward() bool {
	return t.parent == nil && t.isInitial() && t.between(PCSCF, ECSCF) && t.Method != sipmsg.Options
}

func forwardsURN(charge charge, c *call, try *transaction) {
	switch {
	case !charge.isIMS:
	case try.sos() == "", try.hasOddURN() && (c == nil || c.URI != try.URI):
		charge.breach("a request to an E-CSCF must be addressed to an sos URN, and this one is to %s", try.URI)
	case c != nil && len(c.services) > 0 && !slices.Contains(c.services, try.sos()):
		charge.breach("%s stands for %s, and it was forwarded as %s", c.URI, c.services[0], try.URI)
	}
}

func assertsIdentities(charge charge, c *call, try *transaction) {
	asserted, shown := try.uris("P-Asserted-Identity"), try.shown("P-Asserted-Identity")
	switch {
	case !charge.isIMS || c != nil && c.standing == unregistered:
		return
	case try.Get("P-Preferred-Identity") != "":
		charge.breach("P-Preferred-Identity must be removed, and %s went on", try.shown("P-Preferred-Identity"))
		return
	case c == nil || !c.isRegistered() || len(c.reg.identities) == 0:
		charge.unknown("P-Asserted-Identity is %s, and the user's registered identities are not in the trace", shown)
		return
	}
	charge = charge.against(c.To, c.message, c.reg.final, try.message)
	if i := slices.IndexFunc(asserted, func(u sipmsg.URI) bool { return !c.reg.owns(u) }); i >= 0 {
		charge.breach("only the user's own identities may be asserted, and %s is not one of them", asserted[i])
		return
	}
	for _, kind := range []func(sipmsg.URI) bool{sipmsg.URI.IsSIP, isTel} {
		if slices.ContainsFunc(c.reg.identities, kind) && !slices.ContainsFunc(asserted, kind) || len(asserted) > 2 {
			charge.breach("one SIP and one tel identity must be asserted, and P-Asserted-Identity is %s", shown)
			return
		}
	}
	if want := c.identitiesDue(); !slices.ContainsFunc(want, func(u sipmsg.URI) bool { return holds(asserted, u) }) {
		charge.breach("the identity to assert is %s, and P-Asserted-Identity is %s", want[0], shown)
	}
}

// identitiesDue returns the identities of which one must be asserted.
func (c *call) identitiesDue() []sipmsg.URI {
	foreign := func(u sipmsg.URI) bool { return !holds(c.reg.identities, u) }
	if preferred := slices.DeleteFunc(c.uris("P-Preferred-Identity"), foreign); len(preferred) > 0 {
		return preferred[:1]
	}
	// The P-CSCF may honour, or ignore, a UE that asserts an identity that is its own.
	return slices.Concat(c.reg.identities[:1], slices.DeleteFunc(c.uris("P-Asserted-Identity"), foreign))
}

func keepsLocation(charge charge, c *call, try *transaction) {
	if c == nil || !charge.isIMS {
		return
	}
	for _, value := range c.Values("Geolocation") {
		if !slices.Contains(try.Values("Geolocation"), value) {
			charge.breach("Geolocation %s must reach the E-CSCF unchanged, and there it is %s", value, try.shown("Geolocation"))
		}
	}
	if c.isCut() || try.isCut() && !charge.Complete {
		charge.unknown("a body is cut short in the trace, so its parts cannot be compared")
		return
	}
	// Damage hides the parts after it, on either side.
	received, _ := c.Parts()
	sent, _ := try.Parts()
	for _, p := range received {
		// A P-CSCF that anchors media rewrites the SDP.
		if !slices.ContainsFunc(sent, func(q sipmsg.Part) bool {
			return q.MediaType() == p.MediaType() && q.ID == p.ID && (p.MediaType() == ims.TypeSDP || bytes.Equal(bytes.TrimSpace(p.Data), bytes.TrimSpace(q.Data)))
		}) {
			charge.breach("the %s part with Content-ID %q must reach the E-CSCF unchanged, and it was dropped or altered", p.MediaType(), p.ID)
		}
	}
}
