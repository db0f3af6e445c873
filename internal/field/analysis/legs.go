package analysis

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// joinLegs follows requests through a P-CSCF that Via and Call-ID do not
// survive, makes one party of its access side and its core side, and returns
// the parties that remain.
func joinLegs(messages []*message, pins []Pin, links linker) []*party {
	access := accessSides(messages, pins)
	if core := coreSides(messages, access); len(core) > 0 {
		// With all of them taken for one node, what is linked shows which really are.
		links.joinParties(messages, func(p *party) bool { return access[p] || core[p] }, true)
		for i, l := range links {
			if m, source := messages[i], link.Counterpart(l.Source, messages); m.initial && core[m.from] && source != nil && source.mayBeFromUE {
				mergeParties(source.to, m.from)
			}
		}
		remainingParties(messages)
		access = accessSides(messages, pins)
	}
	links.joinParties(messages, func(p *party) bool { return access[p] }, false)
	for i, l := range links {
		m := messages[i]
		if l.Original != nil {
			l = l.Original
		}
		if m.call = l.Call; m.SIP.IsRequest() && m.source == nil && access[m.from] {
			if m.source = link.Counterpart(l.Source, messages); len(l.Rivals) > 0 {
				m.source = link.Counterpart(l.Rivals[0], messages) // any of them shows the roles
			}
		}
	}
	return remainingParties(messages)
}

// accessSides returns the parties that may be a P-CSCF, since an IMS UE turns to them.
func accessSides(messages []*message, pins []Pin) map[*party]bool {
	sides := map[*party]bool{}
	for _, m := range messages {
		if m.initial && !sides[m.to] && m.mayBeFromUE {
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
		if m.is(sipmsg.Register) || m.hasSOSURN {
			reached[m.to] = true
		}
		forwards := len(m.vias) <= 2 && (m.is(sipmsg.Register) && len(m.SIP.Values("Path")) == 1 || m.hasSOSURN && m.hasAny("Route"))
		if forwards && !access[m.from] && !reached[m.from] && (!m.mayBeFromUE || m.routeNames(rules.ECSCF)) {
			sides[m.from] = true
		}
	}
	return sides
}

// linker runs the link step, and then holds what it found for each message. The next run uses the same memory.
type linker []*link.Message

func newLinker(size int) linker {
	links, all := make(linker, size), make([]link.Message, size)
	for i := range all {
		links[i] = &all[i]
	}
	return links
}

// join links the messages as convert presents them.
func (links linker) join(messages []*message, isPCSCF func(link.Node) bool, convert func(*message) link.Message) {
	OnAllCores(len(messages), func(i int) { *links[i] = convert(messages[i]) })
	link.Join(links, isPCSCF)
}

// joinParties links the messages between their parties. Those for which isPCSCF holds are one node if together is set.
func (links linker) joinParties(messages []*message, isPCSCF func(*party) bool, together bool) {
	const pcscf = "pcscf"
	for i, p := range remainingParties(messages) {
		if p.node = link.Node(strconv.Itoa(i)); isPCSCF(p) && together {
			p.node = pcscf
		} else if isPCSCF(p) {
			p.node = pcscf + p.node
		}
	}
	links.join(messages, func(n link.Node) bool { return strings.HasPrefix(string(n), pcscf) }, func(m *message) link.Message {
		return link.Message{From: m.from.node, To: m.to.node, Time: m.Time, Lost: m.lost, SIP: m.SIP}
	})
}
