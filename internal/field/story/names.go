package story

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/testbed/flow"
)

// name numbers the parties of each role in the order of the pins, and then of
// their first request.
func name(hops []*hop, parties []*party) {
	markVisited(hops)
	rank := map[*party]int{}
	for i, h := range slices.Backward(hops) {
		if h.initial && !h.isPing() {
			rank[h.from], rank[h.to] = i+1, i+1
		}
	}
	parties = slices.Clone(parties)
	slices.SortStableFunc(parties, func(a, b *party) int {
		return cmp.Or(
			cmp.Compare(cmp.Or(a.pinned, math.MaxInt), cmp.Or(b.pinned, math.MaxInt)),
			cmp.Compare(cmp.Or(rank[a], math.MaxInt), cmp.Or(rank[b], math.MaxInt)))
	})
	count := map[string]int{}
	for _, p := range parties {
		stem := p.stem(rank[p] != 0)
		if count[stem]++; count[stem] > 1 || stem == string(rules.ECSCF) {
			stem += strconv.Itoa(count[stem])
		}
		p.Name = flow.Node(stem)
	}
}

func (p *party) stem(inCall bool) string {
	switch {
	case p.visited:
		return "v" + string(p.Role)
	case p.Role != rules.Other:
		return string(p.Role)
	case p.cast && p.pinned == 0:
		return "icscf"
	case p.forwards:
		return "proxy"
	case p.calls:
		return "caller"
	case inCall:
		return "callee"
	}
	return "peer"
}

// markVisited finds the P-CSCF to which a roaming UE turned from the one that
// it had used, and the emergency nodes behind that.
func markVisited(hops []*hop) {
	usual, home := map[*party]*party{}, map[*party]ims.PLMN{}
	servesAtFirst := map[*party]bool{}
	for _, h := range hops {
		if !h.initial {
			continue
		}
		if h.from.Role != rules.UE {
			if emergencyNode := h.to.Role == rules.ECSCF || h.to.Role == rules.PSAP; emergencyNode && !servesAtFirst[h.to] {
				h.to.visited, servesAtFirst[h.to] = h.from.visited, true
			}
			continue
		}
		home[h.from] = cmp.Or(home[h.from], ims.PLMNOfDomain(h.address("From").URI.Host))
		if usual[h.from] == nil {
			usual[h.from], servesAtFirst[h.to], h.to.visited = h.to, true, false
		}
		if h.to.Role == rules.PCSCF && !servesAtFirst[h.to] {
			place := ims.ParseAccess(h.SIP.Values("P-Access-Network-Info")).PLMN
			h.to.visited = h.to.visited || place != "" && home[h.from] != "" && place.Domain() != home[h.from].Domain()
		}
	}
}
