package story

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// assignRoles works outwards from the phones. A role makes a party answerable
// to that role's rules, so none is given without a sign of IMS: a plain SIP
// phone is no UE, and its proxy no P-CSCF.
func assignRoles(hops []*hop, policy *rules.Policy) {
	var requests []*hop
	for _, h := range hops {
		if h.SIP.IsRequest() && (len(h.vias) > 1 || h.upstream != nil) {
			h.from.forwards = true
		}
		if !h.initial || h.isPing() {
			continue
		}
		requests = append(requests, h)
		h.from.calls = true
		h.from.forwardsRegistrations = h.from.forwardsRegistrations || h.is(sipmsg.Register) && len(h.vias) > 1
		h.to.takesRegistrations = h.to.takesRegistrations || h.is(sipmsg.Register)
		h.to.takesEmergencies = h.to.takesEmergencies || h.hasSOSURN()
	}
	c := casting{policy: policy, serviceRoutes: map[string]bool{}}
	for _, step := range []func(*hop){c.phone, c.firstProxy, c.registrar, c.pastPCSCF, c.locator, c.pastECSCF, c.calledPhone} {
		for _, h := range requests {
			step(h)
		}
	}
}

type casting struct {
	policy *rules.Policy
	// serviceRoutes are the URIs that registrars gave.
	serviceRoutes map[string]bool
}

func (h *hop) hasAny(headers ...string) bool {
	return slices.ContainsFunc(headers, func(name string) bool { return h.SIP.Get(name) != "" })
}

// showsIMS reports whether the request or its answer has something that only IMS puts there.
func (h *hop) showsIMS() bool {
	if h.hasAny("P-Access-Network-Info", "Security-Client", "Security-Verify", "P-Visited-Network-ID") || h.registersForEmergency() {
		return true
	}
	text := strings.ToLower(h.SIP.URI + h.SIP.Get("From") + h.SIP.Get("Contact") + h.SIP.Get("Accept"))
	if strings.Contains(text, "3gpp") || strings.Contains(text, "urn:gsma:imei") {
		return true
	}
	if h.status() == 0 {
		return false
	}
	answer := h.first.final
	return answer.hasAny("P-Associated-URI") || strings.Contains(answer.SIP.Get("Content-Type"), ims.TypeIMS)
}

func (casting) phone(h *hop) {
	p := h.from
	if len(h.vias) != 1 || p.forwards || p.takesRegistrations || h.is(sipmsg.Notify) {
		return
	}
	if strings.EqualFold(h.SIP.Get("Priority"), "psap-callback") {
		p.give(rules.PSAP)
	}
	if p.takesEmergencies && !h.is(sipmsg.Register) {
		return
	}
	// Gateways and servers also begin requests, but with what only the network may add.
	if !h.mayBeFromUE() {
		return
	}
	thirdParty := h.is(sipmsg.Register) && link.Identity(h.address("From").URI) != link.Identity(h.address("To").URI)
	if !thirdParty && (h.to.Role == rules.PCSCF || h.showsIMS()) {
		p.give(rules.UE)
	}
}

func (casting) firstProxy(h *hop) {
	switch {
	case h.from.Role == rules.UE:
		h.to.give(rules.PCSCF)
	case len(h.vias) == 2 && h.upstream == nil && h.showsIMS() && (h.is(sipmsg.Register) && h.hasAny("Path") || h.hasSOSURN()):
		h.from.give(rules.PCSCF) // seen from the core's side only
	}
}

func (c casting) registrar(h *hop) {
	if !h.is(sipmsg.Register) || !h.follows(rules.PCSCF) {
		return
	}
	if h.to.forwardsRegistrations {
		h.to.give(rules.Other)
		return
	}
	h.to.give(rules.SCSCF)
	if h.status() == 200 {
		for _, route := range sipmsg.URIs(h.first.final.SIP.Values("Service-Route")) {
			c.serviceRoutes[route.Bare()] = true
		}
	}
}

// follows reports whether the request was sent, on this link or an earlier one, by a party with the role.
func (h *hop) follows(role rules.Role) bool {
	for ; h != nil; h = h.upstream {
		if h.from.Role == role {
			return true
		}
	}
	return false
}

func (c casting) pastPCSCF(h *hop) {
	fromPhone := len(h.vias) <= 2 && (h.upstream == nil || h.upstream.from.Role == rules.UE)
	if h.from.Role != rules.PCSCF || h.is(sipmsg.Register) || !fromPhone {
		return
	}
	route := h.address("Route").URI
	switch {
	case c.serviceRoutes[route.Bare()] || route.User == "orig" || h.routeNames(rules.SCSCF):
		h.to.give(rules.SCSCF)
	case h.to.takesEmergencies || h.routeNames(rules.ECSCF):
		h.to.give(rules.ECSCF)
	case len(c.serviceRoutes) > 0 && c.dialsEmergency(h):
		// It is not the way to the S-CSCF, so the P-CSCF did recognise the number.
		h.to.give(rules.ECSCF)
	}
}

// routeNames reports whether the top Route is called after a role.
func (h *hop) routeNames(role rules.Role) bool {
	route := h.address("Route").URI
	return strings.Contains(strings.ReplaceAll(strings.ToLower(route.User+"@"+route.Host), "-", ""), string(role))
}

func (c casting) dialsEmergency(h *hop) bool {
	number := sipmsg.ParseURI(h.SIP.URI).Number()
	if c.policy != nil {
		if _, listed := c.policy.Numbers[number]; listed {
			return true
		}
	}
	return slices.Contains([]string{"112", "911", "000", "08", "110", "999", "118", "119"}, number) // TS 22.101 10.1.1
}

func (casting) locator(h *hop) {
	if h.from.Role == rules.ECSCF && !h.to.forwards && (h.status() == 300 || h.address("Route").URI.User == "lrf") {
		h.to.give(rules.LRF)
	}
}

func (casting) pastECSCF(h *hop) {
	if !h.to.forwards && (h.follows(rules.ECSCF) || h.hasSOSURN() && len(h.vias) > 1 && h.status()/100 == 2) {
		h.to.give(rules.PSAP)
	}
}

// calledPhone finds a UE that the capture shows only being called.
func (casting) calledPhone(h *hop) {
	fromCore := h.upstream != nil && h.upstream.from.Role == rules.SCSCF
	if h.from.Role == rules.PCSCF && fromCore && !h.to.forwards {
		h.to.give(rules.UE)
	}
}
