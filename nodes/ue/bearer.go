package ue

import (
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/testbed/flow"
)

// raiseBearer sets up the emergency bearer, where there is one, and discovers
// the P-CSCF on it: that of the network which the phone is in (B.2.2.6.1, L.2.2.6.1).
func (p *phone) raiseBearer() {
	p.lapsed = false
	if p.bearer || !p.config.Radio.EmergencyBearers {
		return
	}
	p.bearer = true
	p.tell(flow.RAN, map[Access]string{EPS: ims.EventEmergencyPDN, GPRS: ims.EventEmergencyPDP}[p.config.Radio.Access])
	found := flow.Node("pcscf")
	if visited, err := p.stack.HopTo("vpcscf"); err == nil && !p.config.atHome() {
		found, p.emergency.pcscf.Addr, p.anonymous.pcscf.Addr = "vpcscf", visited.Addr, visited.Addr
	}
	p.hear(flow.RAN, ims.EventDiscovery+" "+string(found))
}

// releaseLapsedBearer gives up the bearer of an expired emergency registration,
// but never under a call that is using it.
func (p *phone) releaseLapsedBearer() {
	inUse := p.session != nil && p.session.link != p.ordinary && !p.session.ended
	if p.bearer && p.lapsed && !inUse {
		p.bearer = false
		p.tell(flow.RAN, ims.EventReleaseBearer)
	}
}
