package analysis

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
func joinLegs(messages []*message, pins []Pin) []*party {
	access := accessSides(messages, pins)
	if core := coreSides(messages, access); len(core) > 0 {
		// With all of them taken for one node, what is linked shows which really are.
		const edge link.Node = "edge"
		linked, messageOf := linkMessages(messages, func(p *party) (link.Node, bool) { return edge, access[p] || core[p] })
		for i, l := range linked {
			if m, source := messages[i], messageOf[l.Source]; m.initial && core[m.from] && source != nil && source.mayBeFromUE() {
				mergeParties(source.to, m.from)
			}
		}
		remainingParties(messages)
		access = accessSides(messages, pins)
	}
	linked, messageOf := linkMessages(messages, func(p *party) (link.Node, bool) { return "pcscf" + p.id(), access[p] })
	for i, l := range linked {
		m := messages[i]
		if l.Original != nil {
			l = l.Original
		}
		if m.call = l.Call; m.SIP.IsRequest() && m.source == nil && access[m.from] {
			if m.source = messageOf[l.Source]; len(l.Rivals) > 0 {
				m.source = messageOf[l.Rivals[0]] // any of them shows the roles
			}
		}
	}
	return remainingParties(messages)
}

// accessSides returns the parties that may be a P-CSCF, since an IMS UE turns to them.
func accessSides(messages []*message, pins []Pin) map[*party]bool {
	sides := map[*party]bool{}
	for _, m := range messages {
		if m.initial && !sides[m.to] && m.mayBeFromUE() {
			sides[m.to] = m.showsIMS() || slices.ContainsFunc(pins, func(pin Pin) bool { return pin.Role == rules.PCSCF && m.to.isAt(pin.Address) })
		}
	}
	return sides
}

// coreSides returns the parties that send what a P-CSCF would, and that no request of that kind was seen to reach.
func coreSides(messages []*message, access map[*party]bool) map[*party]bool {
	sides, reached := map[*party]bool{}, map[*party]bool{}
	for _, m := range messages {
		if !m.initial || m.isPing() {
			continue
		}
		if m.is(sipmsg.Register) || m.hasSOSURN() {
			reached[m.to] = true
		}
		forwards := len(m.vias) <= 2 && (m.is(sipmsg.Register) && len(m.SIP.Values("Path")) == 1 || m.hasSOSURN() && m.hasAny("Route"))
		if forwards && !access[m.from] && !reached[m.from] && (!m.mayBeFromUE() || m.routeNames(rules.ECSCF)) {
			sides[m.from] = true
		}
	}
	return sides
}

// mayBeFromUE reports a request that has passed no proxy, and has nothing that only the network adds.
func (m *message) mayBeFromUE() bool {
	return len(m.vias) == 1 && !m.hasAny("Path", "Record-Route", "P-Charging-Vector") && (!m.hasAny("P-Asserted-Identity") || link.Instance(m.SIP) != "")
}

// linkMessages runs the link step. A party for which asPCSCF says so goes by the name that it gives.
func linkMessages(messages []*message, asPCSCF func(*party) (link.Node, bool)) ([]*link.Message, map[*link.Message]*message) {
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
	return linkBy(messages, func(n link.Node) bool { return pcscfs[n] }, func(m *message) *link.Message {
		return &link.Message{From: name(m.from), To: name(m.to), Time: m.Time, Lost: m.lost, SIP: m.SIP}
	})
}

// linkBy joins the messages as convert presents them.
func linkBy(messages []*message, isPCSCF func(link.Node) bool, convert func(*message) *link.Message) ([]*link.Message, map[*link.Message]*message) {
	linked, messageOf := make([]*link.Message, len(messages)), make(map[*link.Message]*message, len(messages))
	for i, m := range messages {
		linked[i] = convert(m)
		messageOf[linked[i]] = m
	}
	link.Join(linked, isPCSCF)
	return linked, messageOf
}

func (p *party) id() link.Node { return link.Node(strconv.Itoa(p.number)) }
