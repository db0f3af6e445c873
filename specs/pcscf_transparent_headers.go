package specs

import (
	"strings"

	"github.com/sosbed/sosbed/testbed"
)

// The headers with which the specs of pcscf.transparent load their messages. A
// ladder pins only Lab-Unknown, to show that they went in: the monitor says
// which must come out, since that depends on the P-CSCF's kind and its profile.
const (
	anyMessage = `
		Lab-Unknown: kept;by=everyone
		X-Lab-Case: "Quoted, with Case", second
		Call-Info: <https://data.invalid/Device/7>;purpose=EmergencyCallData.DeviceInfo
		Call-Info: <https://data.invalid/photo.png>;purpose=icon
		Session-ID: ab30317f1a784dc48ff824d0d3715d86;remote=47755a9de7794ba387653f2099600ef2
		User-to-User: 56a390f3d2b7310023a2;encoding=hex;purpose=isdn-uui
		Organization: The lab
		Content-Language: de`

	anyRequest = anyMessage + `
		User-Agent: sosbed
		Accept-Language: de, en;q=0.5`

	anyResponse = anyMessage + `
		Server: sosbed
		Warning: 399 lab.invalid "For your information"`

	// anyInitialRequest is for a request outside a dialog.
	anyInitialRequest = anyRequest + `
		Privacy: id
		Subject: Smoke on the stairs
		Geolocation: <https://lis.invalid/Location/7>
		Geolocation-Routing: yes
		Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"
		Reject-Contact: *;actor="msg-taker"
		Request-Disposition: no-fork
		History-Info: <sip:first@lab.invalid>;index=1, <sip:second@lab.invalid>;index=1.1;mp=1
		Referred-By: <sip:neighbour@lab.invalid>
		Reply-To: <sip:desk@lab.invalid>`

	// anyCall is for an INVITE, and for the responses that set up its dialog.
	anyCall = `
		Recv-Info: EmergencyCallData.eCall.MSD
		Allow-Events: conference
		Alert-Info: <urn:alert:priority:high>
		Supported: histinfo, norefersub, replaces`

	fromCaller = anyInitialRequest + anyCall + `
		Priority: emergency
		Max-Forwards: 20
		Session-Expires: 1800
		Min-SE: 90
		Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, REFER, NOTIFY, MESSAGE, OPTIONS
		` + lastCell

	lastCell = "Cellular-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101;cell-info-age=5"

	featureTags = `
		Contact: ;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel";+g.3gpp.mid-call;audio;text`

	fromCallee = anyResponse + anyCall + featureTags + `
		History-Info: <sip:desk@lab.invalid>;index=1
		Geolocation-Error: 300;code="Dereference Failure"`

	// fromNetwork is what only the network may say of the other party.
	fromNetwork = `
		P-Asserted-Identity: <tel:112;phone-context=+1>`

	anyError = anyResponse + `
		Retry-After: 120 (busy);duration=60
		Error-Info: <https://data.invalid/announcement.wav>
		Reason: Q.850;cause=17`

	anyBye = anyRequest + `
		Reason: Q.850;cause=16;text="Normal clearing"`
)

// amend has a node add a block of headers to the messages that it sends on a link.
func amend(bed *testbed.Bed, link, message, block string) {
	f := faultOnLink(testbed.Amend, link, message)
	f.Headers = strings.Split(lines(block), "\n")
	bed.Inject(f)
}
