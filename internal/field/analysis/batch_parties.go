package analysis

import (
	"cmp"
	"errors"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

var errBatchesDisagree = errors.New("two batches differ on a party")

// partyTable is what the batches so far have shown of the parties.
type partyTable struct {
	parties  []knownParty
	bySocket map[netip.AddrPort]int32
	byName   map[flow.Node]int32
	count    map[string]int
	watched  map[rules.Direction]bool
}

type knownParty struct {
	Party
	first moment
}

func newPartyTable() *partyTable {
	return &partyTable{bySocket: map[netip.AddrPort]int32{}, byName: map[flow.Node]int32{}, count: map[string]int{}, watched: map[rules.Direction]bool{}}
}

func stemOf(name flow.Node) string { return strings.TrimRight(string(name), "0123456789") }

// rename gives the parties of a batch the names that they have in the whole capture.
func (r *partyTable) rename(parties []*party) error {
	parties = slices.Clone(parties)
	slices.SortFunc(parties, func(a, b *party) int {
		return cmp.Or(cmp.Compare(len(a.Name), len(b.Name)), cmp.Compare(a.Name, b.Name))
	})
	taken := map[int32]bool{}
	for _, p := range parties {
		if len(p.Hosts) > 0 || len(p.Sockets) == 0 {
			return errBatchesDisagree // only sockets are sure to mean the same in the next one
		}
		index := r.indexOf(p)
		known := &r.parties[index]
		if taken[index] || stemOf(known.Name) != stemOf(p.Name) || known.Plain != p.Plain {
			return errBatchesDisagree
		}
		for _, socket := range p.Sockets {
			if owner, seen := r.bySocket[socket]; !seen {
				r.bySocket[socket], known.Sockets = index, append(known.Sockets, socket)
			} else if owner != index {
				return errBatchesDisagree
			}
		}
		taken[index], p.Name, known.Idle = true, known.Name, known.Idle && p.Idle
	}
	return nil
}

// indexOf finds a party by its sockets, or enters it under the next name of its kind.
func (r *partyTable) indexOf(p *party) int32 {
	for _, socket := range p.Sockets {
		if index, seen := r.bySocket[socket]; seen {
			return index
		}
	}
	known, stem := knownParty{p.Party, moment{time: math.MaxInt64}}, stemOf(p.Name)
	if p.Role == rolePCRF {
		known.first.frame++ // it is listed last
	}
	if r.count[stem]++; r.count[stem] > 1 || stem == string(rules.ECSCF) {
		stem += strconv.Itoa(r.count[stem])
	}
	known.Name, known.Sockets = flow.Node(stem), nil
	r.byName[known.Name], r.parties = int32(len(r.parties)), append(r.parties, known)
	return r.byName[known.Name]
}

func (r *partyTable) appears(name flow.Node, at moment) {
	if p := &r.parties[r.byName[name]]; at.compare(p.first) < 0 {
		p.first = at
	}
}

func (r *partyTable) inOrder() (parties []Party) {
	for _, p := range slices.SortedStableFunc(slices.Values(r.parties), func(a, b knownParty) int { return a.first.compare(b.first) }) {
		slices.SortFunc(p.Sockets, netip.AddrPort.Compare)
		parties = append(parties, p.Party)
	}
	return parties
}
