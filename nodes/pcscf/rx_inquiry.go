package pcscf

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// inquiry is what the P-CSCF asks the IP-CAN about a caller (TS 23.167 6.2.1), and what it has been told.
type inquiry struct {
	// These are set for as long as the answer is awaited.
	wantsIdentities, wantsLocation bool

	identities diameter.Identities
	cell       string
}

// inquiryFor asks for the location wherever some location would make the call an emergency.
func (c Config) inquiryFor(f facts, v verdict) inquiry {
	location := c.NetworkLocation
	if f.access = (ims.Access{}); location {
		_, location = c.detect(f)
	}
	return inquiry{wantsLocation: location, wantsIdentities: c.NetworkIdentity && f.registration == unregistered && (v == toECSCF || location)}
}

func (q *inquiry) isOpen() bool { return q.wantsIdentities || q.wantsLocation }

// questions returns the AVPs for the AAR that opens the session (TS 23.203 6.1.10.3, TS 29.214 4.4.6.7).
func (q *inquiry) questions() (avps diameter.AVPs) {
	if q.wantsIdentities {
		avps = append(avps, diameter.AFRequestedData.Uint(diameter.WantsIdentities))
	}
	if q.wantsLocation {
		avps = append(avps, diameter.RequiredAccessInfo.Uint(diameter.UserLocation), diameter.SpecificAction.Uint(diameter.AccessInfoReport))
	}
	return avps
}

// answered takes the AAA, or nil. Only a session that is granted can bring a report.
func (q *inquiry) answered(aaa *diameter.Message) {
	if !aaa.Result().IsSuccess() {
		q.close()
		return
	}
	if q.wantsIdentities {
		q.identities, q.wantsIdentities = aaa.Identities(), false
	}
	q.reported(aaa)
}

func (q *inquiry) reported(m *diameter.Message) {
	cell := m.Get(diameter.UserLocationInfo).Cell()
	if q.wantsLocation && (cell != "" || m.Holds(diameter.SpecificAction, diameter.AccessInfoReport, diameter.AccessInfoFailed)) {
		q.cell, q.wantsLocation = cell, false
	}
}

func (q *inquiry) close() { q.wantsIdentities, q.wantsLocation = false, false }

const (
	accessInfo      = "P-Access-Network-Info"
	networkProvided = "network-provided"
)

// providedAccess returns the value of P-Access-Network-Info for a cell that the PCRF has
// reported. Rx does not tell FDD from TDD, so the UE's word on that stands if the radio is the same.
func providedAccess(cell string, claimed ims.Access) string {
	const longestLTECell = 19
	radio := "3GPP-E-UTRAN"
	if len(cell) > longestLTECell {
		radio = "3GPP-NR"
	}
	if claimed.Type == radio+"-FDD" || claimed.Type == radio+"-TDD" {
		radio = claimed.Type
	}
	return radio + ";utran-cell-id-3gpp=" + cell + ";" + networkProvided
}

// identitiesFrom returns an identity that is made of the IMSI, and the call-back number (TS 23.167 K.3 step 15).
func (p *pcscf) identitiesFrom(ids diameter.Identities) (uris []sipmsg.URI) {
	if ids.IMSI != "" {
		uris = append(uris, sipmsg.ParseURI("sip:"+ids.IMSI+"@"+p.stack.Env.Operator.DomainOf(p.config.networkOfIMSI(ids.IMSI))))
	}
	if ids.MSISDN != "" {
		uris = append(uris, sipmsg.ParseURI("tel:+"+ids.MSISDN))
	}
	return uris
}

// identify asks who is behind an emergency REGISTER (K.3 step 7). It calls then once, with nothing if the PCRF does not tell in time.
func (x *rx) identify(in *stack.Incoming, then func(diameter.Identities)) {
	q, s := inquiry{wantsIdentities: true}, x.newSession(func(*diameter.Message) {})
	finish := func() {
		s.end()
		then(q.identities)
	}
	wait := x.stack.Timeout(x.patience(), func() {
		x.slow = true
		finish()
	})
	avps := slices.Concat(binding(in.From.Addr.Addr(), nil), diameter.AVPs{signallingPath(), diameter.ServiceURN.Text("sos")}, q.questions())
	answered := func(aaa *diameter.Message) {
		wait.Stop()
		q.answered(aaa)
		finish()
	}
	if !s.ask(avps, answered) {
		answered(nil)
	}
}
