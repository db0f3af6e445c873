package rules

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var ecscfRules = []Rule{{
	ID:        "ecscf.route",
	Clause:    "TS 24.229 5.11; RFC 5031",
	Statement: "The E-CSCF sends an emergency request to the PSAP for its service and place, falling back to the parent service and the default PSAP, and stays in the dialog.",
	check:     all(eachAtECSCF(routesToPSAP), eachAtECSCF(picksPSAP)),
}, {
	ID:        "ecscf.lrf",
	Clause:    "TS 24.229 5.11, 5.12",
	Statement: "The E-CSCF tries the contacts of the LRF's 300 one after another, and the default PSAP when they or the LRF fail.",
	check:     all(eachAtECSCF(followsLRF), eachAtECSCF(fallsBackToDefault)),
}, {
	ID:        "ecscf.non-emergency",
	Clause:    "policy",
	Policy:    true,
	Statement: "The E-CSCF answers 403 to a request that is no emergency.",
	check:     eachAtECSCF(refusesOthers),
}}

func routesToPSAP(j *judge, t *index.Transaction) {
	if t.SOS() == "" || t.HasOddURN() && !j.isOwn(t.To) {
		return
	}
	for _, b := range t.Branches {
		switch report := j.against(t.To, t.Message, b.Message); {
		case RoleOf(b.To) == UE || RoleOf(b.To) == PCSCF || RoleOf(b.To) == SCSCF:
			report.breach("an emergency request belongs at a PSAP, and it went to %s", b.To)
		case RoleOf(b.To) == PSAP && b.Method == sipmsg.Invite && !b.RecordsRoute() && len(b.Values("Via")) > 1:
			report.breach("the E-CSCF must stay in the dialog, and it added no Record-Route")
		}
	}
	if len(t.Branches) == 0 && j.gaveUpOnPSAPs(t) {
		j.against(t.To, t.Message, t.Final).labBreach("%s belongs at a PSAP, if only the default one, and it drew %d with none tried", t.URI, t.Final.Status)
	}
}

func picksPSAP(j *judge, t *index.Transaction) {
	table, given := j.Routings[t.To]
	branches := t.BranchesTo(PSAP)
	if !given || t.SOS() == "" || len(branches) == 0 || table.LRF {
		return
	}
	if want := table.psapsFor(t.Message); !slices.Contains(want, branches[0].To) && !slices.ContainsFunc(want, j.isDead) {
		j.against(t.To, t.Message, branches[0].Message).breach("for this place the table takes %s to %s, and it went to %s", t.URI, want[0], branches[0].To)
	}
}

// psapsFor returns the PSAP of each fitting route that no other beats in
// service or place while being as good in both.
func (table Routing) psapsFor(m *index.Message) []flow.Node {
	at, located := ims.ParsePosition(m.Part(ims.TypePIDF))
	fitting := slices.DeleteFunc(slices.Clone(table.Routes), func(r Route) bool {
		if a := r.Area; a != nil && (!located || at.Latitude < a.South || at.Latitude > a.North || at.Longitude < a.West || at.Longitude > a.East) {
			return true
		}
		return !m.SOS().Within(r.Service) || !strings.HasPrefix(m.Access().Cell, strings.ToUpper(r.Cell))
	})
	var best []flow.Node
	for _, r := range fitting {
		if !slices.ContainsFunc(fitting, func(other Route) bool {
			service, place := cmp.Compare(len(other.Service), len(r.Service)), cmp.Compare(other.precision(), r.precision())
			return min(service, place) >= 0 && service+place > 0
		}) {
			best = append(best, r.PSAP)
		}
	}
	if len(best) == 0 {
		return []flow.Node{table.Default}
	}
	return best
}

// precision ranks an area above a cell, and a cell above anywhere.
func (r Route) precision() int {
	if r.Area != nil {
		return 2
	}
	return min(len(r.Cell), 1)
}

// fallsBackToDefault is the last resort after the LRF's contacts.
func fallsBackToDefault(j *judge, t *index.Transaction) {
	table, branches := j.Routings[t.To], t.BranchesTo(PSAP)
	if branch := last(branches); table.LRF && branch != nil && j.gaveUpOnPSAPs(t) && resultOf(branch, t.Final) == unavailable &&
		!slices.ContainsFunc(branches, func(branch *index.Transaction) bool { return branch.To == table.Default }) {
		j.against(t.To, t.Message, branch.Message, t.Final).departure("the LRF's contacts failed, and the default PSAP, %s, was left untried", table.Default)
	}
}

func (j *judge) gaveUpOnPSAPs(t *index.Transaction) bool {
	return j.Complete && t.Final.IsFailure() && !t.IsCancelled() && !j.anyDead(PSAP)
}

func followsLRF(j *judge, t *index.Transaction) {
	query, branches := last(t.BranchesTo(LRF)), t.BranchesTo(PSAP)
	if query == nil {
		return
	}
	if len(branches) == 0 {
		if j.gaveUpOnPSAPs(t) {
			j.against(t.To, t.Message, query.Message, t.Final).breach("whatever the LRF does, a PSAP must be tried, and the call drew %d with none tried", t.Final.Status)
		}
		return
	}
	if !query.Final.HasStatus(300) || !query.Final.HeardBefore(branches[0].At) || crossed(query, branches[0].Message) {
		return
	}
	for i, want := range j.livingContacts(query.Final) {
		branches = slices.DeleteFunc(branches, func(branch *index.Transaction) bool { return j.isDead(branch.To) })
		switch {
		case i < len(branches) && branches[i].To != want:
			j.against(t.To, query.Final, branches[i].Message).departure("the LRF's next contact is %s, and %s was tried", want, branches[i].To)
			return
		case i == len(branches) && i > 0 && j.gaveUpOnPSAPs(t) && resultOf(branches[i-1], t.Final) == unavailable:
			j.against(t.To, query.Final, t.Final).departure("the LRF's contact %s was left untried, and the call drew %d", want, t.Final.Status)
		}
	}
}

// livingContacts returns the PSAPs that a 300 names, best first, as far as the trace knows their addresses.
func (j *judge) livingContacts(redirect *index.Message) []flow.Node {
	quality := func(contact string) float64 {
		q, _ := strconv.ParseFloat(cmp.Or(sipmsg.ParseAddress(contact).Params.Get("q"), "1"), 64)
		return q
	}
	contacts := redirect.Values("Contact")
	slices.SortStableFunc(contacts, func(a, b string) int { return cmp.Compare(quality(b), quality(a)) })
	var nodes []flow.Node
	for _, u := range sipmsg.URIs(contacts) {
		address, literal := u.AddrPort()
		n := j.NodeAt[address]
		if !literal || n == "" && (!j.Complete || j.anyDead(PSAP)) {
			break
		}
		if n = cmp.Or(n, flow.Node(address.String())); !j.isDead(n) && !slices.Contains(nodes, n) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func refusesOthers(j *judge, t *index.Transaction) {
	// A short number may be on a list of the E-CSCF's own, and OPTIONS asks only whether it is alive.
	if t.SOS() != "" || isShort(sipmsg.ParseURI(t.URI).Number()) || t.Method == sipmsg.Options || t.Method == sipmsg.Notify {
		return
	}
	if len(t.Branches) > 0 {
		j.against(t.To, t.Message, t.Branches[0].Message).breach("%s is no emergency, and it went on to %s", t.URI, t.Branches[0].To)
	} else if t.Final != nil && !t.Final.HasStatus(403) && !t.IsCancelled() {
		j.against(t.To, t.Message, t.Final).breach("%s is no emergency, so 403 is due; it drew %d", t.URI, t.Final.Status)
	}
}
