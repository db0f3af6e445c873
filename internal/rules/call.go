package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// call is a UE's initial or standalone request as a P-CSCF received it.
type call struct {
	*transaction
	policy   Policy
	standing standing
	lapsing  bool // its registration ran out about then, and may have been forgotten
	reg      *registration
	// coreWatched says that whatever the P-CSCF passed on is in the trace.
	coreWatched bool
	place       ims.Access
	home        ims.PLMN // the user's network, with a three-digit MNC
	tries       []*transaction

	emergency bool
	// isURN says that the Request-URI conforms to RFC 5031.
	isURN bool
	// byPartner says that only a partner's list decides whether it is an emergency.
	byPartner bool
	// services are the URNs that the Request-URI may stand for; none if that is not known.
	services []ims.Service
	duty     duty

	denial *message // of resources, while the call was being set up
	// shared says that the denial may have been meant for another call.
	shared bool
}

func (x *index) findCalls() {
	x.ecscfsUsed = map[flow.Node][]flow.Node{}
	for _, t := range x.transactions {
		if t.isInitial() && t.between(PCSCF, ECSCF) && t.Method != sipmsg.Options && !slices.Contains(x.ecscfsUsed[t.From], t.To) {
			x.ecscfsUsed[t.From] = append(x.ecscfsUsed[t.From], t.To)
		}
		if t.isInitial() && t.between(UE, PCSCF) && t.wasHeard() {
			x.calls = append(x.calls, x.newCall(t))
		}
	}
	x.assignDenials()
}

func (x *index) newCall(t *transaction) *call {
	c := &call{transaction: t, coreWatched: x.Complete && !x.anyDead(ECSCF) && !t.final.isSuccess(), place: t.access(), tries: t.branchesTo(ECSCF)}
	// A fault that answers in the P-CSCF's name knows nothing of its policy.
	if !t.isInjected() {
		c.policy = x.Policies[t.To]
	}
	c.standing, c.reg = x.standingOf(t.message)
	c.lapsing = x.Complete && c.standing == uncertain
	c.isURN = x.sentURN(t)
	c.home = c.homeNetwork()
	c.classify()
	if c.emergency {
		c.duty = c.dutyOwed()
	}
	return c
}

func (c *call) isRegistered() bool { return c.standing >= registered }

// identifier is the Request-URI as a list would hold it.
func (c *call) identifier() string {
	if number := sipmsg.ParseURI(c.URI).Number(); number != "" {
		return number
	}
	return c.URI
}

func isUniversal(number string) bool { return number == "112" || number == "911" }

// classify decides whether the request is an emergency (5.2.10.4, first paragraph).
func (c *call) classify() {
	switch {
	case c.missedOddURN():
	case c.sos() != "":
		c.emergency, c.services = true, []ims.Service{c.sos()}
	case c.policy.Numbers == nil:
		c.emergency = isUniversal(c.identifier()) || c.treatedAsEmergency()
	default:
		c.services = listed(c.policy.Numbers, c.identifier())
		own := len(c.services) > 0
		for partner, list := range c.policy.Partners {
			services := listed(list, c.identifier())
			c.byPartner = c.byPartner || !own && len(services) > 0
			// Only the domain of the identity binds a P-CSCF to the list of the user's home.
			home := partner.MCC() == c.home.MCC() && (c.identityNetwork() != "" || c.treatedAsEmergency())
			if c.place.PLMN == "" || partner.MCC() == c.place.PLMN.MCC() || home {
				c.services = append(c.services, services...)
			}
		}
		slices.Sort(c.services)
		c.services = slices.Compact(c.services)
		c.emergency = len(c.services) > 0 || c.byPartner && c.standing == uncertain && c.treatedAsEmergency()
	}
}

// listed returns the URN that a list gives for an identifier, if it has it.
func listed(list map[string]ims.Service, identifier string) []ims.Service {
	for key, service := range list {
		if strings.EqualFold(key, identifier) {
			if service == "" {
				service = ims.SOS
			}
			return []ims.Service{ims.Service(strings.ToLower(string(service)))}
		}
	}
	return nil
}

// rejection returns the 380 if the P-CSCF did not merely relay it from the home network.
func (c *call) rejection() *message {
	if !c.final.hasStatus(380) || len(c.branches) > len(c.tries) {
		return nil
	}
	return c.final
}

// isShort reports whether a number has as few digits as emergency numbers have.
func isShort(number string) bool { return number != "" && len(number) <= 4 }

func (c *call) treatedAsEmergency() bool {
	if r := c.rejection(); r != nil && len(c.tries) == 0 {
		kind := r.alternative().Type
		return kind == ims.TypeEmergency || r.sosContact() != "" || kind == "" && isShort(c.identifier())
	}
	return len(c.tries) > 0
}

// forwarding returns proof that the request went on: a branch or, where only the
// UE's side is watched, ringing or an answer.
func (c *call) forwarding() *message {
	if len(c.branches) > 0 {
		return c.branches[0].message
	}
	if c.coreWatched {
		return nil
	}
	return c.progress()
}

// assignDenials gives each denial to the calls that were open at its P-CSCF.
func (x *index) assignDenials() {
	var open []*call
	waiting := x.calls
	for _, e := range x.events {
		if !e.isAny(ims.EventResourcesDenied) {
			continue
		}
		for ; len(waiting) > 0 && waiting[0].at < e.at; waiting = waiting[1:] {
			open = append(open, waiting[0])
		}
		open = slices.DeleteFunc(open, func(c *call) bool { return position(c.final) < e.at || c.Method != sipmsg.Invite })
		here := slices.DeleteFunc(slices.Clone(open), func(c *call) bool { return c.To != e.To })
		for _, c := range here {
			c.denial, c.shared = e, len(here) > 1
		}
	}
}
