package rules_test

import "strings"

const (
	eCallURN = "urn:service:sos.ecall.automatic"
	// The published example, and the same with the next message identifier.
	firstMSD = "\x03\x24\x10\x1A" + restOfMSD
	freshMSD = "\x03\x24\x10\x2A" + restOfMSD

	restOfMSD = "\x01\xC6\x14\xA2\x87\x3C\x52\xAB\xA8\x70\x01\x00\x10\x08\x9A\xF1\x66\x28\x5C\x59\xA4\xC8\x64\x08\xFE\x29\xC1\x6C\x01\x05\x40\x10\xF0\x10"
	sdpPart   = `--b\nContent-Type: application/sdp\n\n` + audio + `\n`
	inPackage = " | Info-Package: EmergencyCallData.eCall.MSD"
)

func withBlock(before, purpose, suffix, id, content string) string {
	return " | Call-Info: <cid:" + id + ">;purpose=" + purpose + " | Content-Type: multipart/mixed;boundary=b | body: " + before +
		`--b\nContent-Type: application/` + purpose + suffix + `\nContent-ID: <` + id + `>\nContent-Disposition: by-reference;handling=optional\n\n` + content + `\n--b--\n`
}

func withMSD(before, msd string) string {
	return withBlock(before, "EmergencyCallData.eCall.MSD", "", "msd@ue", msd)
}

func withControl(element string) string {
	return withBlock("", "EmergencyCallData.Control", "+xml", "control@psap",
		`<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">`+element+`</EmergencyCallData.Control>`)
}

var (
	acksMSD   = withControl(`<ack received="true" ref="msd@ue"/>`)
	eCallSent = registered + "user -> ue : ECALL automatic\n" +
		strings.Replace(invites("ue", eCallURN), offer, " | Recv-Info: EmergencyCallData.eCall.MSD"+withMSD(sdpPart, firstMSD), 1) + forwards(eCallURN)
	sendsFreshMSD = "ue -> pcscf -> ecscf1 -> psap : INFO" + inPackage + withMSD("", freshMSD) + "\npsap -> ecscf1 -> pcscf -> ue : 200 INFO\n"
	eCallUpdated  = eCallSent + strings.Replace(psapAnswers, ": 200", ": 200"+acksMSD, 1) + "ue -> user : CONNECTED\n" +
		"psap -> ecscf1 -> pcscf -> ue : INFO" + inPackage + withControl(`<request action="send-data" datatype="eCall.MSD"/>`) +
		"\nue -> pcscf -> ecscf1 -> psap : 200 INFO\n" + sendsFreshMSD
	eCallDeclined = eCallSent + "ecscf1 -> psap : INVITE | +Record-Route: <sip:{ecscf1};lr>\npsap -> ecscf1 : 486" + acksMSD +
		"\necscf1 -> psap : ACK\necscf1 -> pcscf : 486\npcscf -> ecscf1 : ACK\npcscf -> ue : 486\nue -> pcscf : ACK\nue -> user : MSD DELIVERED\n"
)

func reusesRegistration(l *lab) { l.ue.ReuseRegistration = true }

var eCallExamples = []example{
	{"an eCall with a fresh MSD", reusesRegistration, eCallUpdated, []fault{
		{"ue.ecall", "ue", "ECALL automatic", "ECALL manual", "must go to urn:service:sos.ecall.manual"},
		{"ue.ecall", "ue", withMSD(sdpPart, firstMSD), offer, "has none"},
		{"ue.ecall", "ue", firstMSD, firstMSD[:20], "ends before"},
		{"ue.ecall", "ue", firstMSD, "\x03\x24\x10\x12" + restOfMSD, "says that the eCall is manual"},
		{"ue.ecall", "ue", `;handling=optional\n\n` + firstMSD, `\n\n` + firstMSD, "handling=optional"},
		{"ue.ecall", "ue", "<cid:msd@ue>", "<cid:other@ue>", "Call-Info must point"},
		{"ue.ecall", "ue", " | Recv-Info: EmergencyCallData.eCall.MSD", "", "Recv-Info"},
		{"ue.ecall", "ue", sendsFreshMSD, "", "neither sent one"},
		{"ue.ecall", "ue", withMSD("", freshMSD), withControl(`<ack ref="control@psap"><actionResult action="send-data" success="true"/></ack>`), "neither sent one"},
		{"ue.ecall", "ue", withMSD("", freshMSD), withControl(`<ack ref="control@psap"><actionResult action="honk" success="false"/></ack>`), "neither sent one"},
		{"ue.ecall", "ue", freshMSD, firstMSD, "repeats 1"},
		{"psap.ecall", "psap", acksMSD, "", "does not acknowledge"},
		{"psap.ecall", "psap", `ref="msd@ue"`, `ref="other@ue"`, "must have an ack"},
		{"psap.ecall", "psap", `received="true"`, `received="false"`, "is sound"},
		{"psap.ecall", "psap", firstMSD, firstMSD[:20], "says that it received"},
		{"psap.ecall", "psap", ": 180", ": 180" + acksMSD, "only a final response"},
		{"psap.ecall", "ecscf1", "ecscf1 -> psap : INVITE", "ecscf1 -> psap : INVITE" + offer, "dropped or altered"},
		{"pcscf.location-intact", "pcscf", toECSCF1, toECSCF1 + strings.Replace(withMSD(sdpPart, firstMSD), ";handling=optional", "", 1), "must keep its Content-Disposition"},
		{"pcscf.transparent", "pcscf", "ue -> pcscf -> ecscf1 -> psap : INFO" + inPackage + withMSD("", freshMSD), "ue -> pcscf : INFO" + inPackage + withMSD("", freshMSD) +
			"\npcscf -> ecscf1 -> psap : INFO" + strings.Replace(withMSD("", freshMSD), "by-reference", "render", 1), "must keep its Content-Disposition"},
		{"pcscf.location-intact", "pcscf", toECSCF1, toECSCF1 + withMSD(sdpPart, firstMSD+" "), "dropped or altered"},
	}},
	{"an eCall that is declined", reusesRegistration, eCallDeclined, []fault{
		{"ue.ecall", "ue", "ue -> user : MSD DELIVERED", "ue -> cs : EMERGENCY SETUP ecall.automatic", "the PSAP knows"},
		{"ue.ecall", "ue", `received="true"`, `received="false"`, "the user was told"},
		{"psap.ecall", "ecscf1", "ecscf1 -> pcscf : 486", psap2Refuses + "ecscf1 -> pcscf : 486", "psap2 was tried after it"},
	}},
}
