package analysis

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// assignRoles works outwards from the UEs. A role makes a party answerable
// to that role's rules, so none is given without a sign of IMS: a plain SIP
// client is no UE, and its proxy no P-CSCF.
func assignRoles(messages []*message, policy *rules.Policy) {
	var requests []*message
	for _, m := range messages {
		if m.SIP.IsRequest() && (len(m.vias) > 1 || m.source != nil) {
			m.from.forwards = true
		}
		if !m.initial || m.isPing() {
			continue
		}
		requests = append(requests, m)
		m.from.calls = true
		m.from.forwardsRegistrations = m.from.forwardsRegistrations || m.is(sipmsg.Register) && len(m.vias) > 1
		m.to.takesRegistrations = m.to.takesRegistrations || m.is(sipmsg.Register)
		m.to.takesEmergencies = m.to.takesEmergencies || m.hasSOSURN
	}
	c := roleFinder{policy: policy, serviceRoutes: map[string]bool{}, sentToECSCF: map[*message]bool{}}
	for _, step := range []func(*message){c.callingUE, c.firstProxy, c.registrar, c.pastPCSCF, c.nextECSCF, c.lrf, c.pastECSCF, c.calledUE} {
		for _, m := range requests {
			step(m)
		}
	}
}

type roleFinder struct {
	policy *rules.Policy
	// serviceRoutes are the URIs that registrars gave.
	serviceRoutes map[string]bool
	// sentToECSCF has the requests that a P-CSCF has passed on to an E-CSCF.
	sentToECSCF map[*message]bool
}

func (m *message) hasAny(headers ...string) bool {
	return slices.ContainsFunc(headers, func(name string) bool { return m.SIP.Get(name) != "" })
}

// showsIMS reports whether the request or its answer has something that only IMS puts there.
func (m *message) showsIMS() bool {
	if m.hasAny("P-Access-Network-Info", "Security-Client", "Security-Verify", "P-Visited-Network-ID") || m.registersForEmergency() {
		return true
	}
	text := strings.ToLower(m.SIP.URI + m.SIP.Get("From") + m.SIP.Get("Contact") + m.SIP.Get("Accept"))
	if strings.Contains(text, "3gpp") || strings.Contains(text, "urn:gsma:imei") {
		return true
	}
	if m.status() == 0 {
		return false
	}
	answer := m.first.final
	// Plain registrars send P-Associated-URI too, but they have no P-CSCF and S-CSCF to name.
	return answer.hasAny("P-Associated-URI") && answer.hasAny("Path", "Service-Route") || strings.Contains(answer.SIP.Get("Content-Type"), ims.TypeIMS)
}

func (roleFinder) callingUE(m *message) {
	p := m.from
	if p.hasRole || len(m.vias) != 1 || p.forwards || p.takesRegistrations || m.is(sipmsg.Notify) {
		return
	}
	if strings.EqualFold(m.SIP.Get("Priority"), "psap-callback") {
		p.setRole(rules.PSAP)
	}
	if p.takesEmergencies && !m.is(sipmsg.Register) {
		return
	}
	// Gateways and servers also begin requests, but with what only the network may add.
	if !m.mayBeFromUE {
		return
	}
	thirdParty := m.is(sipmsg.Register) && link.Identity(m.SIP.Address("From").URI) != link.Identity(m.SIP.Address("To").URI)
	if !thirdParty && (m.to.Role == rules.PCSCF || m.showsIMS()) {
		p.setRole(rules.UE)
	}
}

func (roleFinder) firstProxy(m *message) {
	switch {
	case m.from.Role == rules.UE:
		m.to.setRole(rules.PCSCF)
	case len(m.vias) == 2 && m.source == nil && m.showsIMS() && (m.is(sipmsg.Register) && m.hasAny("Path") || m.hasSOSURN):
		m.from.setRole(rules.PCSCF) // seen from the core's side only
	}
}

func (c roleFinder) registrar(m *message) {
	if !m.is(sipmsg.Register) || !m.follows(rules.PCSCF) {
		return
	}
	if m.to.forwardsRegistrations {
		m.to.setRole(rules.Other)
		return
	}
	m.to.setRole(rules.SCSCF)
	if m.status() == 200 {
		for _, route := range sipmsg.URIs(m.first.final.SIP.Values("Service-Route")) {
			c.serviceRoutes[route.Bare()] = true
		}
	}
}

// follows reports whether the request was sent, on this link or an earlier one, by a party with the role.
func (m *message) follows(role rules.Role) bool {
	for ; m != nil; m = m.source {
		if m.from.Role == role {
			return true
		}
	}
	return false
}

func (c roleFinder) pastPCSCF(m *message) {
	fromUE := len(m.vias) <= 2 && (m.source == nil || m.source.from.Role == rules.UE)
	if m.to.hasRole || m.from.Role != rules.PCSCF || m.is(sipmsg.Register) || !fromUE {
		return
	}
	route := m.SIP.Address("Route").URI
	switch {
	case c.serviceRoutes[route.Bare()] || route.User == "orig" || m.routeNames(rules.SCSCF):
		m.to.setRole(rules.SCSCF)
	case m.to.takesEmergencies || m.routeNames(rules.ECSCF):
		m.to.setRole(rules.ECSCF)
	case len(c.serviceRoutes) > 0 && c.dialsEmergency(m):
		// It is not the way to the S-CSCF, so the P-CSCF did recognise the number.
		m.to.setRole(rules.ECSCF)
	}
}

// nextECSCF finds the party to which a P-CSCF fails over, whatever has become of the Request-URI.
func (c roleFinder) nextECSCF(m *message) {
	switch {
	case m.from.Role != rules.PCSCF || m.source == nil:
	case m.to.Role == rules.ECSCF:
		c.sentToECSCF[m.source] = true
	case c.sentToECSCF[m.source] && !m.to.hasRole:
		m.to.setRole(rules.ECSCF)
	}
}

// routeNames reports whether the top Route is called after a role.
func (m *message) routeNames(role rules.Role) bool {
	route := m.SIP.Address("Route").URI
	return strings.Contains(strings.ReplaceAll(strings.ToLower(route.User+"@"+route.Host), "-", ""), string(role))
}

func (c roleFinder) dialsEmergency(m *message) bool {
	number := sipmsg.ParseURI(m.SIP.URI).Number()
	if c.policy != nil {
		if _, listed := c.policy.Numbers[number]; listed {
			return true
		}
	}
	return slices.Contains([]string{"112", "911", "000", "08", "110", "999", "118", "119"}, number) // TS 22.101 10.1.1
}

func (roleFinder) lrf(m *message) {
	if m.from.Role == rules.ECSCF && !m.to.hasRole && !m.to.forwards && (m.status() == 300 || m.SIP.Address("Route").URI.User == "lrf") {
		m.to.setRole(rules.LRF)
	}
}

func (roleFinder) pastECSCF(m *message) {
	if !m.to.forwards && (m.follows(rules.ECSCF) || m.hasSOSURN && len(m.vias) > 1 && m.status()/100 == 2) {
		m.to.setRole(rules.PSAP)
	}
}

// calledUE finds a UE that the capture shows only being called.
func (roleFinder) calledUE(m *message) {
	fromCore := m.source != nil && m.source.from.Role == rules.SCSCF
	if m.from.Role == rules.PCSCF && fromCore && !m.to.forwards {
		m.to.setRole(rules.UE)
	}
}
