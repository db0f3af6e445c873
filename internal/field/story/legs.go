package story

import (
	"slices"
	"strconv"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// joinLegs follows requests through a P-CSCF that Via and Call-ID do not
// survive, makes one party of its access side and its core side, and returns
// the parties that remain.
func joinLegs(hops []*hop, pins []Pin) []*party {
	access := accessSides(hops, pins)
	if core := coreSides(hops, access); len(core) > 0 {
		// With all of them taken for one node, what is linked shows which really are.
		const edge link.Node = "edge"
		linked, hopOf := linkHops(hops, func(p *party) (link.Node, bool) { return edge, access[p] || core[p] })
		for i, m := range linked {
			if h, source := hops[i], hopOf[m.Source]; h.initial && core[h.from] && source != nil && source.mayBeFromUE() {
				unite(source.to, h.from)
			}
		}
		settle(hops)
		access = accessSides(hops, pins)
	}
	linked, hopOf := linkHops(hops, func(p *party) (link.Node, bool) { return "pcscf" + p.id(), access[p] })
	for i, m := range linked {
		h := hops[i]
		if m.Original != nil {
			m = m.Original
		}
		if h.call = m.Call; h.SIP.IsRequest() && h.upstream == nil && access[h.from] {
			if h.upstream = hopOf[m.Source]; len(m.Rivals) > 0 {
				h.upstream = hopOf[m.Rivals[0]] // any of them shows the roles
			}
		}
	}
	return settle(hops)
}

// accessSides returns the parties that may be a P-CSCF, since an IMS phone turns to them.
func accessSides(hops []*hop, pins []Pin) map[*party]bool {
	sides := map[*party]bool{}
	for _, h := range hops {
		if h.initial && !sides[h.to] && h.mayBeFromUE() {
			sides[h.to] = h.showsIMS() || slices.ContainsFunc(pins, func(pin Pin) bool { return pin.Role == rules.PCSCF && h.to.isAt(pin.Address) })
		}
	}
	return sides
}

// coreSides returns the parties that send what a P-CSCF would, and that no request of that kind was seen to reach.
func coreSides(hops []*hop, access map[*party]bool) map[*party]bool {
	sides, reached := map[*party]bool{}, map[*party]bool{}
	for _, h := range hops {
		if !h.initial || h.isPing() {
			continue
		}
		if h.is(sipmsg.Register) || h.hasSOSURN() {
			reached[h.to] = true
		}
		forwards := len(h.vias) <= 2 && (h.is(sipmsg.Register) && len(h.SIP.Values("Path")) == 1 || h.hasSOSURN() && h.hasAny("Route"))
		if forwards && !access[h.from] && !reached[h.from] && (!h.mayBeFromUE() || h.routeNames(rules.ECSCF)) {
			sides[h.from] = true
		}
	}
	return sides
}

// mayBeFromUE reports a request that has passed no proxy, and has nothing that only the network adds.
func (h *hop) mayBeFromUE() bool {
	return len(h.vias) == 1 && !h.hasAny("Path", "Record-Route", "P-Charging-Vector") && (!h.hasAny("P-Asserted-Identity") || link.Instance(h.SIP) != "")
}

// linkHops runs the link step. A party for which asPCSCF says so goes by the name that it gives.
func linkHops(hops []*hop, asPCSCF func(*party) (link.Node, bool)) ([]*link.Message, map[*link.Message]*hop) {
	names, pcscfs := map[*party]link.Node{}, map[link.Node]bool{}
	name := func(p *party) link.Node {
		if names[p] == "" {
			p.number = len(names) + 1
			n, is := asPCSCF(p)
			if !is {
				n = p.id()
			}
			names[p], pcscfs[n] = n, is
		}
		return names[p]
	}
	linked, hopOf := make([]*link.Message, len(hops)), make(map[*link.Message]*hop, len(hops))
	for i, h := range hops {
		linked[i] = &link.Message{From: name(h.from), To: name(h.to), Time: h.Time, Lost: h.lost, SIP: h.SIP}
		hopOf[linked[i]] = h
	}
	link.Join(linked, func(n link.Node) bool { return pcscfs[n] })
	return linked, hopOf
}

func (p *party) id() link.Node { return link.Node(strconv.Itoa(p.number)) }
