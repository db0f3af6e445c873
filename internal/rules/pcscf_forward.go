package rules

import (
	"bytes"
	"slices"

	"github.com/sosbed/sosbed/internal/ims"
	"github.com/sosbed/sosbed/internal/sipmsg"
)

// isOrphanForward reports a request to an E-CSCF whose arrival at the P-CSCF is not in the trace.
func (t *transaction) isOrphanForward() bool {
	return t.parent == nil && t.isInitial() && t.between(PCSCF, ECSCF) && t.Method != sipmsg.Options
}

func forwardsURN(charge charge, c *call, try *transaction) {
	switch {
	case !charge.isIMS:
	case try.sos() == "":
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

func routesToECSCF(charge charge, _ *call, try *transaction) {
	if !charge.isIMS {
		return
	}
	top := try.address("Route").URI
	address, _ := top.AddrPort()
	switch named := charge.nodeAt[address]; {
	case !top.IsSIP():
		charge.breach("the top Route must be the chosen E-CSCF, %s, and Route is %s", try.To, try.shown("Route"))
	case address.IsValid() && named != try.To && (RoleOf(named) != Other || charge.Complete):
		charge.breach("the top Route must be the chosen E-CSCF, %s, and it is %s", try.To, top)
	}
	// With a single Via the sender is a user agent towards the E-CSCF, and in the dialog by its Contact.
	if try.Method == sipmsg.Invite && !try.recordsRoute() && len(try.Values("Via")) > 1 {
		charge.breach("the P-CSCF must stay in the dialog, and it added no Record-Route")
	}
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

func rewritesGRUU(j *judge) {
	saved := map[string]*call{}
	for _, c := range j.calls {
		if c.emergency && c.address("Contact").URI.Params.Has("gr") {
			saved[c.callID] = c
		}
	}
	for _, t := range j.transactions {
		c := saved[t.callID]
		if c == nil || t.To != c.To || t.From == c.From || t.toTag == "" || !t.wasHeard() ||
			t.Method != sipmsg.Invite && t.Method != sipmsg.Update || !sipmsg.ParseURI(t.URI).Params.Has("gr") {
			continue
		}
		for _, b := range t.branches {
			target := sipmsg.ParseURI(b.URI)
			address, _ := target.AddrPort()
			// In the field the protected server port is not the port that the UE sends from.
			if b.To != c.From || target.Equal(sipmsg.ParseURI(t.URI)) && address != b.Dst || j.Complete && address != c.Src {
				j.against(c.To, t.message, b.message).breach("a target refresh for the GRUU must be readdressed to the UE's address and port, and it went to %s as %s", b.To, b.URI)
			}
		}
		if j.Complete && len(t.branches) == 0 && t.final.isFailure() && !t.isInjected() && !j.isDead(c.From) && !t.final.hasStatus(481, 491) {
			j.against(c.To, t.message, t.final).breach("a target refresh for the GRUU %s must reach the UE, and the P-CSCF answered %d", t.URI, t.final.Status)
		}
	}
}
