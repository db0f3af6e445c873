package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

func addsPath(j *judge, t *transaction) {
	if t.Method != sipmsg.Register || !t.between(UE, PCSCF) || !j.isIMS || t.unlinked {
		return
	}
	for _, b := range t.branches {
		if len(b.Values("Path")) == 0 || slices.Equal(b.Values("Path"), t.Values("Path")) {
			j.against(t.To, t.message, b.message).breach("the REGISTER went on without a Path entry of the P-CSCF")
		}
	}
	if j.Complete && len(t.branches) == 0 && t.final.isSuccess() && !t.isInjected() {
		j.against(t.To, t.message, t.final).breach("the P-CSCF accepted the REGISTER itself, and no S-CSCF saw it")
	}
}

// usesRegistration checks what the 200 means for an ordinary request (5.2.6.3).
// In a capture, a later 200 may have been missed.
func usesRegistration(j *judge, c *call) {
	if !j.Complete || c.standing != registered || c.emergency || c.reg.final.source == nil {
		return
	}
	granted := c.reg.final.source
	for _, b := range c.branchesTo(SCSCF) {
		charge, asserted := j.against(c.To, granted, c.message, b.message), b.uris("P-Asserted-Identity")
		if slices.ContainsFunc(granted.uris("Service-Route"), func(u sipmsg.URI) bool { return !holds(b.uris("Route"), u) }) {
			charge.breach("an ordinary request must follow the Service-Route, %s, and its Route is %s", granted.shown("Service-Route"), b.shown("Route"))
		}
		if len(c.reg.identities) > 0 && !slices.ContainsFunc(asserted, c.reg.owns) {
			charge.breach("an ordinary request must assert a registered identity, and its P-Asserted-Identity is %s", b.shown("P-Asserted-Identity"))
		}
	}
}

func forgetsRegistration(j *judge, c *call) {
	if c.standing != unregistered || c.reg == nil {
		return
	}
	for _, b := range c.branches {
		if !c.emergency || slices.ContainsFunc(b.uris("P-Asserted-Identity"), c.reg.owns) {
			j.against(c.To, c.message, c.reg.final, b.message).breach("the registration had ended, and %s still went to %s as a registered user's request", c.URI, b.To)
		}
	}
}

func servesAnonymous(j *judge, c *call) {
	if c.standing != unregistered {
		return
	}
	for _, b := range c.branches {
		charge := j.against(c.To, c.message, b.message)
		switch asserted := b.uris("P-Asserted-Identity"); {
		case !c.emergency:
			if j.Complete && c.reg == nil {
				charge.departure("a caller who is not registered may make only emergency requests, and %s went to %s", c.URI, b.To)
			}
		case len(asserted) == 0 || c.reg != nil && slices.ContainsFunc(asserted, c.reg.owns):
		case j.Complete:
			charge.breach("the caller is not registered, and the request went on with P-Asserted-Identity %s", b.shown("P-Asserted-Identity"))
		default:
			charge.unknown("an anonymous request went on with P-Asserted-Identity %s, and the caller may have registered before the trace", b.shown("P-Asserted-Identity"))
		}
	}
}

func blocksOthers(j *judge, c *call) {
	if c.standing != emergencyRegistered || c.emergency || c.isInjected() {
		return
	}
	charge := j.against(c.To, c.message, c.reg.final, c.forwarding(), c.final)
	switch {
	case len(c.branches) > 0 && !j.Complete && (c.policy.Numbers == nil || c.Src != c.reg.Src):
		charge.unknown("%s went to %s after an emergency registration, and the UE may also hold an ordinary one", c.URI, c.branches[0].To)
	case len(c.branches) > 0:
		charge.breach("an emergency registration carries only emergency requests, and %s went to %s", c.URI, c.branches[0].To)
	case j.Complete && c.Method == sipmsg.Invite && c.final != nil && !c.final.hasStatus(403) && !c.refusedForForm() && !c.isCancelled():
		charge.departure("%s is no emergency and came over an emergency registration, so 403 is due; it drew %d", c.URI, c.final.Status)
	}
}

func doesNotSubscribe(j *judge) {
	type user struct {
		pcscf    flow.Node
		identity string
	}
	emergency, ordinary := map[user]*registration{}, map[user]bool{}
	for _, r := range j.registrations {
		for _, id := range slices.Concat(r.identities, r.uris("To")) {
			if u := (user{r.To, id.Bare()}); r.emergency {
				emergency[u] = r
			} else {
				ordinary[u] = true
			}
		}
	}
	for _, t := range j.transactions {
		if t.Method != sipmsg.Subscribe || !t.isInitial() || t.parent != nil || len(t.Values("Via")) > 1 || !t.lists("Event", "reg") {
			continue
		}
		u := user{t.From, sipmsg.ParseURI(t.URI).Bare()}
		if r := emergency[u]; r != nil && !ordinary[u] && (j.Complete || t.Time.Sub(r.final.Time).Abs() < moment) {
			j.against(t.From, t.message, r.final).breach("the P-CSCF subscribed to the reg event of %s, who has only an emergency registration there", t.URI)
		}
	}
}
