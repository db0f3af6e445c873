package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// nodeIn returns the node whose address a URI holds, and whether it holds an
// address at all. Names are never looked up.
func (x *index) nodeIn(u sipmsg.URI) (n flow.Node, literal bool) {
	address, literal := u.AddrPort()
	return x.nodeAt[address], literal
}

func routesToECSCF(charge charge, c *call, try *transaction) {
	if !charge.isIMS {
		return
	}
	top := try.address("Route").URI
	switch named, literal := charge.nodeIn(top); {
	case !top.IsSIP():
		charge.breach("the top Route must be the chosen E-CSCF, %s, and Route is %s", try.To, try.shown("Route"))
	case literal && named != try.To && (RoleOf(named) != Other || charge.Complete),
		!literal && c != nil && c.isRegistered() && holds(slices.Concat(c.reg.final.uris("Service-Route"), c.reg.final.uris("Path")), top):
		charge.breach("the top Route must be the chosen E-CSCF, %s, and it is %s", try.To, top)
	case c != nil:
		for _, earlier := range c.tries[:slices.Index(c.tries, try)] {
			if stale := earlier.address("Route").URI; holds(try.uris("Route")[1:], stale) {
				charge.breach("%s has failed, and the request to %s still has its Route, %s", earlier.To, try.To, stale)
			}
		}
	}
}

// staysInDialog takes a Record-Route or, of a back-to-back P-CSCF, a Contact of its own.
func staysInDialog(charge charge, c *call, try *transaction) {
	if !charge.isIMS || try.Method != sipmsg.Invite || try.recordsRoute() {
		return
	}
	contact := try.address("Contact").URI
	named, _ := charge.nodeIn(contact)
	if c != nil && contact.Equal(c.address("Contact").URI) || len(try.Values("Via")) > 1 && named != try.From {
		charge.breach("the P-CSCF must stay in the dialog, and it added no Record-Route")
	}
}

func cannotBeFollowed(j *judge, t *transaction) {
	if rivals := t.link.Rivals; len(rivals) > 1 {
		j.against(t.From, t.message).unknown("%d like requests were pending at the P-CSCF, and nothing in the %s to %s tells which of them it carries, "+
			"so what the P-CSCF did with them is not judged", len(rivals), t.Method, t.To)
	} else if len(rivals) == 1 {
		j.against(t.From, t.message).unknown("the %s to %s may or may not carry the one from %s, "+
			"so what the P-CSCF did with that is not judged", t.Method, t.To, rivals[0].From)
	}
}

// rewritesGRUU goes by the UE's Contact, since a P-CSCF that hides topology
// shows the core another. One that is back to back is the only peer of the UE,
// and is sent nothing for the GRUU unless it has passed that on.
func rewritesGRUU(j *judge) {
	saved := map[link.Call]*call{}
	for _, c := range j.calls {
		if c.emergency && !c.unlinked && c.address("Contact").URI.Params.Has("gr") {
			saved[c.link.Call] = c
		}
	}
	for _, t := range j.transactions {
		c := saved[t.link.Call]
		if c == nil || t.To != c.To || t.From == c.From || t.toTag == "" || !t.wasHeard() || t.Method != sipmsg.Invite && t.Method != sipmsg.Update {
			continue
		}
		gruu := c.address("Contact").URI
		addressed := sipmsg.ParseURI(t.URI).Params.Has("gr")
		for _, b := range t.branches {
			target := sipmsg.ParseURI(b.URI)
			address, _ := target.AddrPort()
			kept := target.Params.Has("gr") && target.Equal(gruu) && address != b.Dst
			// In the field the protected server port is not the port that the UE sends from.
			if kept && (addressed || !c.backToBack()) || addressed && (b.To != c.From || j.Complete && address != c.Src) {
				j.against(c.To, t.message, b.message).breach("a target refresh for the GRUU must be readdressed to the UE's address and port, and it went to %s as %s", b.To, b.URI)
			}
		}
		if addressed && j.Complete && len(t.branches) == 0 && t.final.isFailure() && !t.isInjected() && !j.isDead(c.From) && !t.final.hasStatus(481, 491) {
			j.against(c.To, t.message, t.final).breach("a target refresh for the GRUU %s must reach the UE, and the P-CSCF answered %d", t.URI, t.final.Status)
		}
	}
}
