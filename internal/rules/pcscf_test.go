package rules_test

import (
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

const (
	sos    = "urn:service:sos"
	police = sos + ".police"

	toSCSCF = "\npcscf -> scscf : INVITE" + asserted + "\nscscf -> pcscf : 486\npcscf -> scscf : ACK\npcscf -> ue : 486\nue -> pcscf : ACK\n"
	located = ` | Geolocation: <cid:here@ue> | Content-Type: multipart/mixed;boundary=b | body: --b\nContent-Type: application/sdp\n\n` + audio +
		`\n--b\nContent-Type: application/pidf+xml\nContent-ID: <here@ue>\n\n<presence><Point><pos>48.1 11.5</pos></Point></presence>\n--b--\n`
)

func abroad(script string) string { return strings.ReplaceAll(script, homeCell, foreignCell) }

var (
	dialled110 = registered + invites("ue", "tel:110")
	served110  = forwards(police) + psapAnswers
	roamer     = abroad(dialled110) + rejected110
)

func withPartner(l *lab) {
	l.policy.Partners = map[ims.PLMN]map[string]ims.Service{"999-70": {"17": ims.Police}}
}

var pcscfExamples = []example{
	{"a number is forwarded", nil, dialled110 + served110, []fault{
		{"pcscf.register", "pcscf", " | +Path: <sip:term@{pcscf};lr>", "", "without a Path"},
		{"pcscf.detect", "pcscf", served110, toSCSCF, "went to scscf"},
		{"pcscf.detect", "pcscf", served110, tellsUE("416"), "drew 416"},
		{"pcscf.local-policy", "pcscf", served110, rejected110, "policy is to forward"},
		{"pcscf.urn", "pcscf", "INVITE " + police, "INVITE tel:110", "is to tel:110"},
		{"pcscf.urn", "pcscf", "INVITE " + police, "INVITE " + sos, "stands for " + police},
		{"pcscf.identity", "pcscf", " | P-Preferred-Identity: |", " |", "must be removed"},
		{"pcscf.identity", "pcscf", ", <" + telID + ">", "", "one SIP and one tel"},
		{"pcscf.identity", "pcscf", telID, "tel:+15550109999", "tel:+15550109999 is not one"},
		{"pcscf.identity", "pcscf", "P-Preferred-Identity: <" + sipID, "P-Preferred-Identity: <" + alias, "to assert is " + alias},
		{"pcscf.route", "pcscf", "| Route: <sip:{ecscf1};lr>", "| Route: <sip:{scscf};lr>", "top Route"},
		{"pcscf.route", "pcscf", " | Route: <sip:{ecscf1};lr>", "", "Route is absent"},
		{"pcscf.route", "pcscf", stays, "", "Record-Route"},
	}},
	{"a foreign identity gives way", nil, strings.Replace(dialled110, preferred, " | P-Preferred-Identity: <sip:mayor@example.net>", 1) + served110, []fault{
		{"pcscf.identity", "pcscf", "P-Asserted-Identity: <" + sipID, "P-Asserted-Identity: <" + alias, "to assert is " + sipID},
	}},
	{"a number in disguise", nil, registered + invites("ue", "SIP:1-1-0;phone-context=+1@"+domain+";user=phone") + served110, nil},
	{"an ordinary call", nil, registered + invites("ue", "urn:service:sosx") + toSCSCF + invites("ue", "tel:1100") + toSCSCF, []fault{
		{"pcscf.ordinary", "pcscf", toSCSCF, served110, "went to ecscf1"},
		{"pcscf.ordinary", "pcscf", toSCSCF, rejected110, "emergency 380"},
		{"pcscf.ordinary", "pcscf", toSCSCF, tellsUE("403"), "belongs at the S-CSCF"},
	}},
	{"a registration expires", nil, registered + "wait 700s" + invites("ue", "tel:1100") + tellsUE("403"), []fault{
		{"pcscf.register", "pcscf", tellsUE("403"), toSCSCF, "had ended"},
	}},
	{"a call at the instant of expiry", nil, registered + "wait 600s" + invites("ue", "tel:1100") + toSCSCF, nil},
	{"a partner's number at home", withPartner, registered + invites("ue", "tel:17") + toSCSCF, []fault{
		{"pcscf.lists", "pcscf", toSCSCF, served110, "neither the user's"},
		{"pcscf.lists", "pcscf", access, "", "went to scscf"},
	}},
	{"a partner's number abroad", withPartner, abroad(registered+invites("ue", "tel:17")) + rejected110, []fault{
		{"pcscf.lists", "pcscf", rejected110, toSCSCF, "went to scscf"},
	}},
	{"an inbound roamer's own number", withPartner,
		strings.ReplaceAll(registered+invites("ue", "tel:17")+served110, "mnc001.mcc001", "mnc070.mcc999"), nil},
	{"a roamer", nil, roamer, []fault{
		{"pcscf.roaming-380", "pcscf", rejected110, served110, "roaming in 999-70"},
		{"pcscf.roaming-380", "pcscf", rejected110, forwards(police) + "wait 2s" + failsOver + "wait 2s" + rejected110, "it was forwarded"},
		{"pcscf.roaming-380", "pcscf", rejected110, tellsUE("403"), "it drew 403"},
		{"pcscf.380-identity", "pcscf", fromPath, "", "is absent"},
		{"pcscf.380-identity", "pcscf", fromPath, " | P-Asserted-Identity: <sip:{pcscf};lr>", "URI from Path"},
		{"pcscf.380-contact", "pcscf", police, sos, "stands for " + police},
		{"pcscf.380-contact", "pcscf", " | Contact: <" + police + ">", "", "is absent"},
		{"pcscf.380-body", "pcscf", alternative, "", "no body"},
		{"pcscf.380-body", "pcscf", "Content-Type: application/3gpp-ims+xml", "Content-Type: text/xml", "text/xml"},
		{"pcscf.380-body", "pcscf", xmlEnd, "", "cannot be read"},
		{"pcscf.380-body", "pcscf", `version="1"`, `version="2"`, `"2"`},
		{"pcscf.380-body", "pcscf", ">emergency<", ">restoration<", "restoration"},
		{"pcscf.380-body", "pcscf", "<reason>Not here</reason>", "", "reason element"},
		{"pcscf.380-body", "pcscf", "<reason>Not here</reason>", "<!-- no reason -->", "reason element"},
		{"pcscf.380-body", "pcscf", "<reason>Not here</reason>", "<reason/>", "is empty"},
		{"pcscf.380-body", "pcscf", "Not here", "Other", "operator's reason"},
		{"pcscf.380-action", "pcscf", xmlEnd, action + xmlEnd, "must not ask"},
	}},
	{"policy rejects a URN", func(l *lab) { l.policy.Local = "reject" }, registered + invites("ue", sos) + tellsUE("380"+fromPath+xmlStart+action+xmlEnd), []fault{
		{"pcscf.380-action", "pcscf", action, "", "must ask"},
		{"pcscf.local-policy", "pcscf", "pcscf -> ue : 380", forwards(sos) + "pcscf -> ue : 380", "policy is to reject"},
	}},
	{"no capability", func(l *lab) { l.policy.Support = "incapable" }, dialled110 + rejected110, unserved("cannot handle")},
	{"barred", func(l *lab) { l.policy.Support = "barred" }, dialled110 + rejected110, unserved("bars")},
	{"URNs only", func(l *lab) { l.policy.Support = "urn-only" }, dialled110 + rejected110, unserved("only service URNs")},
	{"a service", func(l *lab) { l.policy.UnservedServices = []ims.Service{police} }, dialled110 + rejected110, unserved(police)},
	{"a cell", func(l *lab) { l.policy.UnservedCells = []string{"001010001"} }, dialled110 + rejected110, unserved(homeCell)},
	{"an access", func(l *lab) { l.policy.UnservedAccess = []string{"3gpp-e-utran-fdd"} }, dialled110 + rejected110, unserved("access")},
	{"a REFER", nil, registered + "ue -> pcscf : REFER tel:110" + access + `
		pcscf -> ecscf1 : REFER ` + police + toECSCF1 + `
		ecscf1 -> pcscf -> ue : 200 REFER`, []fault{
		{"pcscf.route", "pcscf", stays, "", "Record-Route"},
	}},
	{"a MESSAGE", nil, registered + "ue -> pcscf : MESSAGE tel:110 | Content-Type: text/plain;charset=UTF-8 | body: Help" + access + `
		pcscf -> ecscf1 : MESSAGE ` + police + toECSCF1 + `
		ecscf1 -> pcscf -> ue : 200 MESSAGE`, []fault{
		{"pcscf.transparent", "pcscf", toECSCF1, toECSCF1 + " | Content-Type: text/plain", "charset"},
		{"pcscf.standalone", "pcscf", "ecscf1 -> pcscf -> ue : 200", "pcscf -> scscf : MESSAGE\nscscf -> pcscf -> ue : 200", "went to scscf"},
	}},
	{"an anonymous caller", nil, anonymousCall, []fault{
		{"pcscf.anonymous", "pcscf", stays, stays + asserted, "not registered"},
	}},
	{"anonymous callers are refused", func(l *lab) { l.policy.Anonymous = "reject" }, invites("ue", sos) + tellsUE("403"), []fault{
		{"pcscf.anonymous", "pcscf", "403", "404", "with 403"},
		{"pcscf.anonymous", "pcscf", tellsUE("403"), forwards(sos) + psapAnswers, "was forwarded"},
	}},
	{"an emergency registration", nil, sosRegistered + invites("ue/sos", "tel:1100") + tellsUE("403"), []fault{
		{"pcscf.emergency-registered", "pcscf", tellsUE("403"), toSCSCF, "only emergency requests"},
		{"pcscf.emergency-registered", "pcscf", "403", "404", "403 is due"},
		{"pcscf.emergency-registered", "pcscf", "tel:1100", sos, "no E-CSCF tried"},
		{"pcscf.emergency-registered", "pcscf", "\nue/sos -> pcscf : INVITE", "\npcscf -> scscf : SUBSCRIBE " + sipID + " | Event: reg\nue/sos -> pcscf : INVITE", "subscribed"},
	}},
	{"location", nil, registered + "ue -> pcscf : INVITE tel:110" + access + located + served110, []fault{
		{"pcscf.location-intact", "pcscf", stays, stays + " | Geolocation:", "Geolocation <cid:here@ue>"},
		{"pcscf.location-intact", "pcscf", stays, stays + offer, "application/pidf+xml"},
	}},
	{"a GRUU", nil, registered + "ue -> pcscf : INVITE tel:110 | Call-ID: c | Contact: <" + gruu + ">" + fromUser + served110 + `
		psap -> ecscf1 -> pcscf : UPDATE ` + gruu + ` | Call-ID: c | tag: caller
		pcscf -> ue : UPDATE sip:{ue}
		ue -> pcscf -> ecscf1 -> psap : 200 UPDATE`, []fault{
		{"pcscf.gruu", "pcscf", "UPDATE sip:{ue}", "UPDATE", "readdressed"},
	}},
	{"a malformed request", nil, registered + "ue -> pcscf : INVITE tel:110 | Content-Type: application/pidf+xml | body: <<" + tellsUE("400"), nil},
}

func unserved(says string) []fault {
	return []fault{{"pcscf.unsupported", "pcscf", rejected110, served110, says}}
}
