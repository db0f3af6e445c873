package rules_test

// Pieces of healthy flows. Those that start with " | " are headers; the others are whole lines.
const (
	domain = "ims.mnc001.mcc001.3gppnetwork.org"
	sipID  = "sip:+15550100001@" + domain
	tempID = "sip:001010000000001@" + domain
	telID  = "tel:+15550100001"
	alias  = "sip:alias0001@" + domain
	gruu   = sipID + ";gr=urn:gsma:imei:00123456-000001-0"

	homeCell    = "0010100010000101"
	foreignCell = "9997000010000101"

	access     = " | P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=" + homeCell
	accept     = " | Accept: application/sdp, application/3gpp-ims+xml"
	audio      = `v=0\nm=audio 4000 RTP/AVP 8\n`
	offer      = " | Content-Type: application/sdp | body: " + audio
	preferred  = " | P-Preferred-Identity: <" + sipID + ">, <" + telID + ">"
	fromUser   = access + accept + preferred + offer
	fromNobody = access + accept + offer + ` | From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=caller` +
		` | Contact: <sip:{ue/anon}>;+sip.instance="<urn:gsma:imei:00123456-000001-0>" | Route: <sip:{pcscf};lr>`

	stays    = " | +Record-Route: <sip:{pcscf};lr>"
	asserted = " | P-Preferred-Identity: | P-Asserted-Identity: <" + sipID + ">, <" + telID + ">"
	toECSCF1 = " | Route: <sip:{ecscf1};lr>" + stays + asserted
	toECSCF2 = " | Route: <sip:{ecscf2};lr>" + stays + asserted

	fromPath    = " | P-Asserted-Identity: <sip:term@{pcscf};lr>"
	action      = "<action>emergency-registration</action>"
	xmlStart    = ` | Content-Type: application/3gpp-ims+xml | body: <ims-3gpp version="1"><alternative-service><type>emergency</type><reason>Not here</reason>`
	xmlEnd      = "</alternative-service></ims-3gpp>"
	alternative = xmlStart + xmlEnd

	granted   = " | Path: <sip:term@{pcscf};lr> | P-Associated-URI: <" + sipID + ">, <" + telID + ">, <" + alias + ">"
	nonce     = "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA="
	challenge = ` | WWW-Authenticate: Digest realm="ims", algorithm=AKAv1-MD5, nonce="` + nonce + `"`
	proof     = ` | Authorization: Digest username="001010000000001@ims", nonce="` + nonce + `", response="0123"`

	psapAnswers = `
		ecscf1 -> psap : INVITE | +Record-Route: <sip:{ecscf1};lr>
		psap -> ecscf1 -> pcscf -> ue : 180
		psap -> ecscf1 -> pcscf -> ue : 200
		ue -> pcscf -> ecscf1 -> psap : ACK
		ue -> psap : RTP
		psap -> ue : RTP
	`
	secondAnswers = `
		ecscf2 -> pcscf -> ue : 200
		ue -> pcscf -> ecscf2 : ACK
	`
	rejected110 = `
		pcscf -> ue : 380 | Contact: <urn:service:sos.police>` + fromPath + alternative + `
		ue -> pcscf : ACK
	`
	bearer = `
		ue -> ran : EMERGENCY PDN CONNECTION
		ran -> ue : P-CSCF pcscf
	`
	connected = "\nue -> user : CONNECTED\n"
	failed    = "\nue -> user : FAILED\n"
	handed    = "\nue -> user : HANDED TO CS\n"
)

var (
	registered    = registers("ue", "<sip:{ue}>")
	sosRegistered = registers("ue/sos", "<sip:{ue/sos};sos>")
)

func registerRequest(port, contact string) string {
	return "\n" + port + " -> pcscf : REGISTER sip:" + domain + " | To: <" + tempID + "> | Contact: " + contact
}

const forwardsRegister = "\npcscf -> scscf : REGISTER | +Path: <sip:term@{pcscf};lr> | Require: path | P-Visited-Network-ID: lab\n"

func registers(port, contact string) string {
	return registerRequest(port, contact) + forwardsRegister + "scscf -> pcscf -> ue : 401 REGISTER" + challenge +
		registerRequest(port, contact) + proof + forwardsRegister +
		"scscf -> pcscf -> ue : 200 REGISTER | Contact: " + contact + ";expires=600" + granted + "\n"
}

func invites(port, uri string) string {
	return "\n" + port + " -> pcscf : INVITE " + uri + fromUser + "\n"
}

func forwards(urn string) string { return "\npcscf -> ecscf1 : INVITE " + urn + toECSCF1 + "\n" }

const failsOver = "\npcscf -> ecscf2 : INVITE " + police + toECSCF2 + "\n"

// refuses is an error from an E-CSCF, acknowledged.
func refuses(node, status string) string {
	return "\n" + node + " -> pcscf : " + status + " | injected\npcscf -> " + node + " : ACK\n"
}

func tellsUE(status string) string { return "\npcscf -> ue : " + status + "\nue -> pcscf : ACK\n" }

func dials(number string) string { return "\nuser -> ue : DIAL " + number + "\n" }

// emergencyCall is an answered call over a new emergency registration.
func emergencyCall(urn string) string {
	return bearer + sosRegistered + invites("ue/sos", urn) + forwards(urn) + psapAnswers + connected
}

const anonymousCall = `
	ue/anon -> pcscf : INVITE urn:service:sos` + fromNobody + `
	pcscf -> ecscf1 : INVITE | Route: <sip:{ecscf1};lr>` + stays + psapAnswers + connected
