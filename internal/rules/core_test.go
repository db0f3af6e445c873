package rules_test

import (
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	psap2Refuses = "\necscf1 -> psap2 : INVITE | +Record-Route: <sip:{ecscf1};lr>\npsap2 -> ecscf1 : 480\necscf1 -> psap2 : ACK\n"
	ecscfRefuses = "\necscf1 -> pcscf : 404\npcscf -> ecscf1 : ACK\npcscf -> ue : 404\nue -> pcscf : ACK\n"
	calledBack   = "scscf -> pcscf -> ue : INVITE\nue -> pcscf : 486\npcscf -> ue : ACK\npcscf -> scscf : 486\nscscf -> pcscf : ACK\n"
)

func routing(table rules.Routing) func(*lab) {
	return func(l *lab) { l.Routings = map[flow.Node]rules.Routing{"ecscf1": table} }
}

func cardKey(key string) func(*lab) {
	return func(l *lab) {
		l.ue.SIM.Key, l.Registrars = key, map[flow.Node]rules.Registrar{"scscf": {Key: "right"}}
	}
}

var table = rules.Routing{Default: "psap3", Routes: []rules.Route{
	{Service: sos, Cell: "00101", PSAP: "psap2"},
	{Service: police, Cell: "00101", PSAP: "psap"},
	{Service: police, Area: &rules.Area{South: 48, North: 49, West: 11, East: 12}, PSAP: "vpsap"},
}}

var coreExamples = []example{
	{"a routing table", routing(table), registered + invites("ue", police+".river") + forwards("") + psapAnswers, []fault{
		{"ecscf.route", "ecscf1", police + ".river", fire, "to psap2, and it went to psap"},
		{"ecscf.route", "ecscf1", access, "", "to psap3,"},
		{"ecscf.route", "ecscf1", offer, located, "to vpsap,"},
	}},
	{"the default PSAP", routing(rules.Routing{Default: "psap", LRF: true}), sentURN + psap2Refuses + psapAnswers, []fault{
		{"ecscf.lrf", "ecscf1", psapAnswers, ecscfRefuses, "default PSAP, psap,"},
	}},
	{"a wrong key", cardKey("wrong"), strings.Replace(registered, "200 REGISTER", "403 REGISTER", 1), []fault{
		{"scscf.aka", "scscf", "403 REGISTER", "200 REGISTER", "key is wrong"},
	}},
	{"the right key", cardKey("right"), sosRegistered, []fault{
		{"scscf.sos", "scscf", "200 REGISTER", "403 REGISTER", "no bar applies"},
	}},
	{"the way to the PSAP", nil, sentURN + psapAnswers, []fault{
		{"ecscf.route", "ecscf1", " | +Record-Route: <sip:{ecscf1};lr>", "", "Record-Route"},
		{"ecscf.route", "ecscf1", psapAnswers, ecscfRefuses, "drew 404"},
		{"scscf.aka", "scscf", proof, "", "without having answered"},
		{"scscf.aka", "scscf", proof, proof + `, auts="abcd"`, "resynchronise"},
		{"scscf.aka", "scscf", challenge, "", "must hold a challenge"},
		{"scscf.aka", "scscf", `AKAv1-MD5, nonce="AAAAAAAA`, `AKAv1-MD5, nonce="`, "RAND and AUTN"},
	}},
	{"an LRF", nil, sentURN + `
		ecscf1 -> lrf : INVITE
		lrf -> ecscf1 : 300 | Contact: <sip:{psap}>;q=0.5, <sip:{psap2}>;q=0.9
		ecscf1 -> lrf : ACK` + psap2Refuses + psapAnswers, []fault{
		{"ecscf.lrf", "ecscf1", "q=0.9", "q=0.1", "next contact is psap,"},
		{"ecscf.lrf", "ecscf1", psapAnswers, ecscfRefuses, "left untried"},
		{"ecscf.lrf", "ecscf1", psap2Refuses + psapAnswers, ecscfRefuses, "none tried"},
	}},
	{"no emergency at the E-CSCF", nil, "ue -> ecscf1 : INVITE " + friend + "\necscf1 -> ue : 403\nue -> ecscf1 : ACK", []fault{
		{"ecscf.non-emergency", "ecscf1", "403", "404", "403 is due"},
		{"ecscf.non-emergency", "ecscf1", "ecscf1 -> ue", "ecscf1 -> psap : INVITE\necscf1 -> ue", "went on to psap"},
	}},
	{"an emergency de-registration", nil, sosRegistered + registerRequest("ue/sos", "<sip:{ue/sos};sos>;expires=0") + proof + `
		pcscf -> scscf : REGISTER | +Path: <sip:term@{pcscf};lr> | Require: path | P-Visited-Network-ID: lab
		scscf -> pcscf -> ue : 501 REGISTER`, []fault{
		{"scscf.sos", "scscf", "501", "200", "cannot be de-registered"},
	}},
	{"a call-back", nil, sentURN + psapAnswers + "psap -> scscf : INVITE " + telID + " | Priority: psap-callback\n" + calledBack +
		"scscf -> psap : 486\npsap -> scscf : ACK", []fault{
		{"psap.callback", "psap", " | Priority: psap-callback", "", "Priority is absent"},
		{"psap.callback", "psap", "INVITE " + telID, "INVITE " + friend, "was asserted"},
		{"psap.callback", "pcscf", "scscf -> pcscf -> ue : INVITE", "scscf -> pcscf : INVITE\npcscf -> ue : INVITE | Priority:", "towards ue"},
		{"psap.callback", "scscf", calledBack, "", "without reaching the UE"},
	}},
}
