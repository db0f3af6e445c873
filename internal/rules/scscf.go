package rules

import (
	"encoding/base64"
	"regexp"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var authParam = regexp.MustCompile(`([\w-]+)\s*=\s*(?:"([^"]*)"|([^\s,]*))`)

func (m *message) auth(header, name string) string {
	for _, p := range authParam.FindAllStringSubmatch(m.Get(header), -1) {
		if strings.EqualFold(p[1], name) {
			return p[2] + p[3]
		}
	}
	return ""
}

func authenticates(j *judge) {
	const randAndAUTN = 32
	issued, admitted := map[string]bool{}, map[string]bool{}
	for _, t := range j.transactions {
		if t.Method != sipmsg.Register || RoleOf(t.To) != SCSCF || t.final == nil || !j.isIMS {
			continue
		}
		charge, user := j.against(t.To, t.message, t.final), t.address("To").URI.Bare()
		binding := user + " " + t.address("Contact").URI.String()
		switch nonce := t.final.auth("WWW-Authenticate", "nonce"); {
		case t.final.Status == 401:
			issued[nonce] = true
			raw, err := base64.StdEncoding.DecodeString(nonce)
			if nonce == "" {
				charge.breach("a 401 must hold a challenge, and WWW-Authenticate is %s", t.final.shown("WWW-Authenticate"))
			} else if strings.EqualFold(t.final.auth("WWW-Authenticate", "algorithm"), "AKAv1-MD5") && (err != nil || len(raw) < randAndAUTN) {
				charge.breach("an AKA nonce must be RAND and AUTN in base64, and it is %q", nonce)
			}
		case !t.final.isSuccess():
		case t.auth("Authorization", "auts") != "":
			charge.breach("a request to resynchronise calls for a new challenge, and %s was registered", user)
		case admitted[binding], t.auth("Authorization", "response") != "" && (issued[t.auth("Authorization", "nonce")] || !j.Complete):
			admitted[binding] = true
		default:
			charge.omission("%s was registered without having answered a challenge", user)
		}
	}
}

func keepsEmergencyBinding(j *judge, t *transaction) {
	if RoleOf(t.To) == SCSCF && t.isEmergencyRegister() && t.final.isSuccess() && t.lifetime() == 0 {
		j.against(t.To, t.message, t.final).breach("an emergency binding cannot be de-registered, and the 200 no longer holds %s", t.address("Contact").URI)
	}
}

// keysAgree reports whether the phone that answered a challenge in this REGISTER
// has the S-CSCF's key, and whether that is known.
func (j *judge) keysAgree(t *transaction) (agree, known bool) {
	if t.Method != sipmsg.Register || t.parent == nil || t.final == nil || t.isInjected() || j.Registrars[t.To].Key == "" {
		return false, false
	}
	card := j.Phones[t.parent.From].SIM
	known = card.Key != "" && t.auth("Authorization", "response") != "" && strings.HasPrefix(t.auth("Authorization", "username"), card.IMSI)
	return strings.EqualFold(card.Key, j.Registrars[t.To].Key), known
}

func refusesWrongKey(j *judge, t *transaction) {
	if agree, known := j.keysAgree(t); known && !agree && !t.final.hasStatus(401, 403) {
		j.against(t.To, t.message, t.final).breach("the phone's key is wrong, so 403 is due; the REGISTER drew %d", t.final.Status)
	}
}

func admitsEmergency(j *judge, t *transaction) {
	agree, known := j.keysAgree(t)
	if known && agree && j.Phones[t.parent.From].SIM.State == "valid" && t.isEmergencyRegister() && t.askedExpiry() != "0" && t.final.hasStatus(403) {
		j.against(t.To, t.message, t.final).breach("no bar applies to an emergency registration, and one with the right key drew 403")
	}
}
