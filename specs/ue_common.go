package specs

import (
	"strings"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
)

// What the specs of the phone share.

const (
	viaVisitedRegistrar = "ue -> vpcscf -> scscf"

	// phoneFails is a call that ends with the user told so, having heard nothing else.
	phoneFails = "ue -> user : FAILED"

	// sameECSCFTwice is why a flow with two calls through ecscf1 needs our own P-CSCF.
	sameECSCFTwice = "begin each call with the same E-CSCF"

	phoneIsAnonymous  = `From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=*`
	phoneIsIdentified = "From: " + registeredSIP
)

// phoneWith is an option that changes the phone's settings.
func phoneWith(change func(*ue.Config)) testbed.Option {
	return func(l *testbed.Lab) { change(&l.UE) }
}

// phoneKnows gives the phone emergency numbers from its USIM and from the network.
func phoneKnows(usim, network ue.Numbers) testbed.Option {
	return phoneWith(func(c *ue.Config) { c.SIM.Numbers, c.Radio.Numbers = usim, network })
}

// phoneInvites is an INVITE along a path, with pins that hold as it leaves the phone.
func phoneInvites(path, uri string, pins ...string) string {
	nodes := strings.Split(path, " -> ")
	lines := append([]string{"ue -> " + nodes[1] + " : INVITE " + uri}, pins...)
	return strings.Join(append(lines, strings.Join(nodes[1:], " -> ")+" : INVITE"), "\n")
}

// phoneCalls is such an INVITE and its answer.
func phoneCalls(path, uri string, pins ...string) string {
	return phoneInvites(path, uri, pins...) + "\n" + answered(path)
}

// phoneRegistersSOS is an emergency registration along a path.
func phoneRegistersSOS(path string) string {
	return strings.ReplaceAll(registered(path), ": REGISTER\n", ": REGISTER\nContact ~ <*;sos*>\n")
}

// phoneIsRefused is an INVITE to a service URN that the first E-CSCF refuses.
func phoneIsRefused(status int, pins ...string) string {
	return phoneInvites("ue -> pcscf -> ecscf1", "urn:service:sos", pins...) + "\n" +
		refused("pcscf -> ecscf1", status) + "\n" + refused("ue -> pcscf", status)
}

// phoneDraws380 is an INVITE that the P-CSCF answers with a 380, which the pins are about.
func phoneDraws380(uri string, pins ...string) string {
	return "ue -> pcscf : INVITE " + uri + "\npcscf -> ue : 380\n" + strings.Join(pins, "\n") + "\nue -> pcscf : ACK"
}

// The parts of a 380 that a phone registered with our P-CSCF can trust.
const (
	trustedIdentity = "P-Asserted-Identity: <sip:term@{pcscf};lr>"
	trustedType     = "Content-Type: application/3gpp-ims+xml"
	trustedBody     = `<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/></alternative-service></ims-3gpp>`
	registerBody    = `<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/>` +
		`<action>emergency-registration</action></alternative-service></ims-3gpp>`
)

// crafted380 has the P-CSCF answer the phone's first INVITE with exactly these headers and this body.
func crafted380(body string, headers ...string) testbed.Fault {
	return testbed.Fault{Action: testbed.Reject, To: "pcscf", Nth: 1, Status: 380, Headers: headers, Body: body}
}
