package rules

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

func routesToPSAP(j *judge, t *transaction) {
	if t.sos() == "" || t.hasOddURN() && !j.isOwn(t.To) {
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

func picksPSAP(j *judge, t *transaction) {
	table, given := j.Routings[t.To]
	tries := t.branchesTo(PSAP)
	if !given || t.sos() == "" || len(tries) == 0 || table.LRF {
		return
	}
	if want := table.psapsFor(t.message); !slices.Contains(want, tries[0].To) && !slices.ContainsFunc(want, j.isDead) {
		j.against(t.To, t.message, tries[0].message).breach("for this place the table takes %s to %s, and it went to %s", t.URI, want[0], tries[0].To)
	}
}

// psapsFor returns the PSAP of each fitting route that no other beats in
// service or place while being as good in both.
func (table Routing) psapsFor(m *message) []flow.Node {
	at, located := ims.ParsePosition(m.part(ims.TypePIDF))
	fitting := slices.DeleteFunc(slices.Clone(table.Routes), func(r Route) bool {
		if a := r.Area; a != nil && (!located || at.Latitude < a.South || at.Latitude > a.North || at.Longitude < a.West || at.Longitude > a.East) {
			return true
		}
		return !m.sos().Within(r.Service) || !strings.HasPrefix(m.access().Cell, strings.ToUpper(r.Cell))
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
func fallsBackToDefault(j *judge, t *transaction) {
	table, tries := j.Routings[t.To], t.branchesTo(PSAP)
	if try := last(tries); table.LRF && try != nil && j.gaveUpOnPSAPs(t) && fateOf(try, t.final) == unavailing &&
		!slices.ContainsFunc(tries, func(try *transaction) bool { return try.To == table.Default }) {
		j.against(t.To, t.message, try.message, t.final).departure("the LRF's contacts failed, and the default PSAP, %s, was left untried", table.Default)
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
