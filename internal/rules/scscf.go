package rules

import (
	"encoding/base64"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var scscfRules = []Rule{{
	ID:        "scscf.aka",
	Clause:    "RFC 3310",
	Statement: "The S-CSCF registers only a user who has answered its AKA or digest challenge, and answers wrong credentials with 403.",
	check:     all(ifRegistering(authenticates), eachTransaction(refusesWrongKey)),
}, {
	ID:        "scscf.sos",
	Clause:    "TS 23.167 7.2",
	Statement: "An emergency binding leaves the ordinary one in place, is granted despite a roaming bar and cannot be removed by the UE.",
	check:     all(eachTransaction(keepsEmergencyBinding), eachTransaction(admitsEmergency)),
}}

func authenticates(j *judge) {
	const randAndAUTN = 32
	issued, admitted := map[string]bool{}, map[string]bool{}
	for _, t := range j.Transactions {
		if t.Method != sipmsg.Register || RoleOf(t.To) != SCSCF || t.Final == nil || !j.IsIMS {
			continue
		}
		report, user := j.against(t.To, t.Message, t.Final), t.Address("To").URI.Bare()
		binding := user + " " + t.Address("Contact").URI.String()
		switch nonce := t.Final.Auth("WWW-Authenticate", "nonce"); {
		case t.Final.Status == 401:
			issued[nonce] = true
			raw, err := base64.StdEncoding.DecodeString(nonce)
			switch {
			case nonce == "":
				report.breach("a 401 must hold a challenge, and WWW-Authenticate is %s", t.Final.Shown("WWW-Authenticate"))
			case err == nil && len(raw) >= randAndAUTN:
			case j.isCapture() && (j.Text || isMasked(nonce)):
				// A nonce is among the first things that are blanked out or shortened.
			case strings.EqualFold(t.Final.Auth("WWW-Authenticate", "algorithm"), "AKAv1-MD5"):
				report.breach("an AKA nonce must be RAND and AUTN in base64, and it is %q", nonce)
			}
		case !t.Final.IsSuccess():
		case t.Auth("Authorization", "auts") != "":
			report.breach("a request to resynchronise calls for a new challenge, and %s was registered", user)
		case admitted[binding], t.Auth("Authorization", "response") != "" && (issued[t.Auth("Authorization", "nonce")] || !j.Complete):
			admitted[binding] = true
		default:
			// A network may know its users by their bearer or their line instead (TS 33.203 R, T).
			report.ownOmission("%s was registered without having answered a challenge", user)
		}
	}
}

func keepsEmergencyBinding(j *judge, t *index.Transaction) {
	if RoleOf(t.To) == SCSCF && t.IsEmergencyRegister() && t.Final.IsSuccess() && t.Lifetime() == 0 {
		j.against(t.To, t.Message, t.Final).breach("an emergency binding cannot be de-registered, and the 200 no longer holds %s", t.Address("Contact").URI)
	}
}

// keysAgree reports whether the UE that answered a challenge in this REGISTER
// has the S-CSCF's key, and whether that is known.
func (j *judge) keysAgree(t *index.Transaction) (agree, known bool) {
	if t.Method != sipmsg.Register || t.Parent == nil || t.Final == nil || t.IsInjected() || j.Registrars[t.To].Key == "" {
		return false, false
	}
	card := j.UEs[t.Parent.From].SIM
	known = card.Key != "" && t.Auth("Authorization", "response") != "" && strings.HasPrefix(t.Auth("Authorization", "username"), card.IMSI)
	return strings.EqualFold(card.Key, j.Registrars[t.To].Key), known
}

func refusesWrongKey(j *judge, t *index.Transaction) {
	if agree, known := j.keysAgree(t); known && !agree && !t.Final.HasStatus(401, 403) {
		j.against(t.To, t.Message, t.Final).breach("the phone's key is wrong, so 403 is due; the REGISTER drew %d", t.Final.Status)
	}
}

func admitsEmergency(j *judge, t *index.Transaction) {
	agree, known := j.keysAgree(t)
	if known && agree && j.UEs[t.Parent.From].SIM.State == "valid" && t.IsEmergencyRegister() && t.AskedExpiry() != "0" && t.Final.HasStatus(403) {
		j.against(t.To, t.Message, t.Final).breach("no bar applies to an emergency registration, and one with the right key drew 403")
	}
}
