package rules

import (
	"cmp"
	"encoding/base64"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// routesToPSAP cannot judge which PSAP was right: the routing table is not a given.
func routesToPSAP(j *judge, t *transaction) {
	if t.sos() == "" {
		return
	}
	for _, b := range t.branches {
		switch charge := j.against(t.To, t.message, b.message); {
		case RoleOf(b.To) == UE || RoleOf(b.To) == PCSCF || RoleOf(b.To) == SCSCF:
			charge.breach("an emergency request belongs at a PSAP, and it went to %s", b.To)
		case RoleOf(b.To) == PSAP && b.Method == sipmsg.Invite && !b.recordsRoute() && len(b.Values("Via")) > 1:
			charge.breach("the E-CSCF must stay in the dialog, and it added no Record-Route")
		}
	}
	if len(t.branches) == 0 && j.gaveUpOnPSAPs(t) {
		j.against(t.To, t.message, t.final).breach("%s belongs at a PSAP, if only the default one, and it drew %d with none tried", t.URI, t.final.Status)
	}
}

func (j *judge) gaveUpOnPSAPs(t *transaction) bool {
	return j.Complete && t.final.isFailure() && !t.isCancelled() && !j.anyDead(PSAP)
}

func followsLRF(j *judge, t *transaction) {
	query, tries := last(t.branchesTo(LRF)), t.branchesTo(PSAP)
	if query == nil {
		return
	}
	if len(tries) == 0 {
		if j.gaveUpOnPSAPs(t) {
			j.against(t.To, t.message, query.message, t.final).breach("whatever the LRF does, a PSAP must be tried, and the call drew %d with none tried", t.final.Status)
		}
		return
	}
	if !query.final.hasStatus(300) || !query.final.heardBefore(tries[0].at) || crossed(query, tries[0].message) {
		return
	}
	for i, want := range j.livingContacts(query.final) {
		tries = slices.DeleteFunc(tries, func(try *transaction) bool { return j.isDead(try.To) })
		switch {
		case i < len(tries) && tries[i].To != want:
			j.against(t.To, query.final, tries[i].message).departure("the LRF's next contact is %s, and %s was tried", want, tries[i].To)
			return
		case i == len(tries) && i > 0 && j.gaveUpOnPSAPs(t) && fateOf(tries[i-1], t.final) == unavailing:
			j.against(t.To, query.final, t.final).departure("the LRF's contact %s was left untried, and the call drew %d", want, t.final.Status)
		}
	}
}

// livingContacts returns the PSAPs that a 300 names, best first, as far as the trace knows their addresses.
func (j *judge) livingContacts(redirect *message) []flow.Node {
	quality := func(contact string) float64 {
		q, _ := strconv.ParseFloat(cmp.Or(sipmsg.ParseAddress(contact).Params.Get("q"), "1"), 64)
		return q
	}
	contacts := redirect.Values("Contact")
	slices.SortStableFunc(contacts, func(a, b string) int { return cmp.Compare(quality(b), quality(a)) })
	var nodes []flow.Node
	for _, u := range sipmsg.URIs(contacts) {
		address, literal := u.AddrPort()
		n := j.nodeAt[address]
		if !literal || n == "" && (!j.Complete || j.anyDead(PSAP)) {
			break
		}
		if n = cmp.Or(n, flow.Node(address.String())); !j.isDead(n) && !slices.Contains(nodes, n) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func refusesOthers(j *judge, t *transaction) {
	// A short number may be on a list of the E-CSCF's own, and OPTIONS asks only whether it is alive.
	if t.sos() != "" || isShort(sipmsg.ParseURI(t.URI).Number()) || t.Method == sipmsg.Options || t.Method == sipmsg.Notify {
		return
	}
	if len(t.branches) > 0 {
		j.against(t.To, t.message, t.branches[0].message).breach("%s is no emergency, and it went on to %s", t.URI, t.branches[0].To)
	} else if t.final != nil && !t.final.hasStatus(403) && !t.isCancelled() {
		j.against(t.To, t.message, t.final).breach("%s is no emergency, so 403 is due; it drew %d", t.URI, t.final.Status)
	}
}

var authParam = regexp.MustCompile(`([\w-]+)\s*=\s*(?:"([^"]*)"|([^\s,]*))`)

func (m *message) auth(header, name string) string {
	for _, p := range authParam.FindAllStringSubmatch(m.Get(header), -1) {
		if strings.EqualFold(p[1], name) {
			return p[2] + p[3]
		}
	}
	return ""
}

// authenticates follows the exchange only: the network's keys are not a given.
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

func callsBack(j *judge) {
	asserted := map[string]*transaction{} // by telephone number
	for _, t := range j.transactions {
		switch {
		case !t.isInitial():
		case RoleOf(t.To) == PSAP:
			for _, u := range t.uris("P-Asserted-Identity") {
				asserted[u.Number()] = t
			}
		case RoleOf(t.From) == PSAP && t.Method == sipmsg.Invite && t.parent == nil && j.isIMS:
			if number := sipmsg.ParseURI(t.URI).Number(); number != "" && asserted[number] != nil {
				j.followCallback(t, asserted[number])
			} else if j.Complete {
				j.against(t.From, t.message).departure("a call-back should go to a number that was asserted to the PSAP, and it went to %s", t.URI)
			}
		}
	}
}

func (j *judge) followCallback(t, emergency *transaction) {
	if !t.lists("Priority", "psap-callback") {
		j.against(t.From, t.message, emergency.message).departure("a call-back should have Priority: psap-callback, and towards %s Priority is %s", t.To, t.shown("Priority"))
		return
	}
	for _, b := range t.branches {
		j.followCallback(b, emergency)
	}
	if len(t.branches) > 0 || RoleOf(t.To) == UE || !j.Complete || len(j.Dead) > 0 || !t.final.isFailure() || t.isInjected() || t.isCancelled() {
		return
	}
	for emergency.parent != nil {
		emergency = emergency.parent
	}
	if _, r := j.standingOf(emergency.message); r.isLiveAt(t.final.Time) && !r.replaced {
		j.against(t.To, t.message, r.final, t.final).breach("the caller is still registered, and the call-back to %s drew %d without reaching the UE", t.URI, t.final.Status)
	}
}
