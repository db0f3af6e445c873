package specs

import (
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
)

// The preambles and endings that only the specs of the UE and its calls have.
const (
	roamerRegistersForEmergency = `
		ue -> vpcscf -> scscf : REGISTER
			Contact ~ <*;sos*>
		scscf -> vpcscf -> ue : 401
		ue -> vpcscf -> scscf : REGISTER
			Contact ~ <*;sos*>
		scscf -> vpcscf -> ue : 200 REGISTER`

	// These take an INVITE on from the P-CSCF, and answer it.
	reachesPSAP = `
		pcscf -> ecscf1 -> psap : INVITE` + psapAnswers

	reachesCallee = `
		pcscf -> scscf : INVITE` + calleeAnswers

	reachesVisitedPSAP = `
		vpcscf -> vecscf -> vpsap       : INVITE
		vpsap -> vecscf -> vpcscf -> ue : 180
		vpsap -> vecscf -> vpcscf -> ue : 200 INVITE
		ue -> vpcscf -> vecscf -> vpsap : ACK`

	// A proxy need not wait for the 487 from downstream before it sends its own.
	ueCancels = `
		ue -> pcscf     : CANCEL
		pcscf -> ue     : 200 CANCEL
		pcscf -> ue     : 487
		ue -> pcscf     : ACK
		pcscf -> ecscf1 : CANCEL
		ecscf1 -> pcscf : 200 CANCEL
		ecscf1 -> pcscf : 487
		pcscf -> ecscf1 : ACK
		ecscf1 -> psap  : CANCEL
		psap -> ecscf1  : 200 CANCEL
		psap -> ecscf1  : 487
		ecscf1 -> psap  : ACK`
)

// sameECSCFTwice is why a flow with two calls through ecscf1 needs our own P-CSCF.
const sameECSCFTwice = "begin each call with the same E-CSCF"

// ueWith is an option that changes the UE's settings.
func ueWith(change func(*ue.Config)) testbed.Option {
	return func(l *testbed.Lab) { change(&l.UE) }
}

// ueKnows gives the UE emergency numbers from its USIM and from the network.
func ueKnows(usim, network ue.Numbers) testbed.Option {
	return ueWith(func(c *ue.Config) { c.SIM.Numbers, c.Radio.Numbers = usim, network })
}

// The parts of a 380 that a UE registered with our P-CSCF can trust.
const (
	trustedIdentity = "P-Asserted-Identity: <sip:term@{pcscf};lr>"
	trustedType     = "Content-Type: application/3gpp-ims+xml"
	trustedBody     = `<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/></alternative-service></ims-3gpp>`
	registerBody    = `<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/>` +
		`<action>emergency-registration</action></alternative-service></ims-3gpp>`
)

// crafted380 has the P-CSCF answer the UE's first INVITE with exactly these headers and this body.
func crafted380(body string, headers ...string) testbed.Fault {
	return testbed.Fault{Action: testbed.Reject, To: "pcscf", Nth: 1, Status: 380, Headers: headers, Body: body}
}
