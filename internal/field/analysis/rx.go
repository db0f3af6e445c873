package analysis

import (
	"cmp"
	"net/netip"
	"slices"
	"sort"
	"time"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// rolePCRF is no role of the rules, which judge only the P-CSCF's end of Rx.
const rolePCRF = rules.Role(flow.PCRF)

// rxReach is how long before or after the SIP messages of a call its first AAR may come.
const rxReach = 5 * time.Second

// addRx gives each Rx session to its call or registration, and returns the PCRFs.
// Rx has no say in the roles of the SIP parties, and a session that fits no call is left out.
func addRx(captured []*capture.Message, messages []*message, calls []*call) (pcrfs []*party) {
	if len(captured) == 0 {
		return nil
	}
	sessions := rxSessionsOf(captured)
	tieToInvites(sessions, messages, calls)
	unlinked := unlinkedCalls(calls)
	for _, s := range sessions {
		if s.opener.pcscf == nil {
			unlinked.tie(s)
		}
	}
	byHost := map[netip.Addr]*party{}
	for _, c := range calls {
		for _, m := range c.rx {
			_, socket := m.ends()
			if m.pcrf = byHost[socket.Addr()]; m.pcrf == nil {
				m.pcrf = &party{Party: Party{Role: rolePCRF}}
				byHost[socket.Addr()], pcrfs = m.pcrf, append(pcrfs, m.pcrf)
			}
			if at, known := slices.BinarySearchFunc(m.pcrf.Sockets, socket, netip.AddrPort.Compare); !known && socket.IsValid() {
				m.pcrf.Sockets = slices.Insert(m.pcrf.Sockets, at, socket)
			}
		}
	}
	return pcrfs
}

// tieToInvites has the link step tie the sessions of calls. It takes all P-CSCFs for
// one, since a node's Diameter often has another address than its SIP.
func tieToInvites(sessions []*rxSession, messages []*message, calls []*call) {
	const pcscf = "pcscf"
	node := func(p *party) link.Node {
		if p.Role == rules.PCSCF {
			return pcscf
		}
		return "at " + p.node
	}
	callOf := map[link.Call]*call{}
	for _, c := range calls {
		if !c.opening.is(sipmsg.Register) {
			callOf[c.opening.call] = c
		}
	}
	sessions = slices.DeleteFunc(slices.Clone(sessions), func(s *rxSession) bool { return !s.aar.IsForCall() })
	slices.SortStableFunc(sessions, func(a, b *rxSession) int { return a.opener.compare(b.opener.Message) })
	var links, aars []*link.Message
	var linked []*message
	addAARsBefore := func(m *message) {
		for len(aars) < len(sessions) && (m == nil || sessions[len(aars)].opener.compare(m.copies[0]) < 0) {
			s := sessions[len(aars)]
			aar := &link.Message{From: pcscf, To: link.Node(flow.PCRF), Time: s.opener.Time, Diameter: s.aar}
			links, aars, linked = append(links, aar), append(aars, aar), append(linked, nil)
		}
	}
	for _, m := range messages {
		if (m.from.Role == rules.PCSCF) != (m.to.Role == rules.PCSCF) && callOf[m.call] != nil {
			addAARsBefore(m)
			links = append(links, &link.Message{From: node(m.from), To: node(m.to), Src: m.Src, Dst: m.Dst, Time: m.Time, Lost: m.lost, SIP: m.SIP})
			linked = append(linked, m)
		}
	}
	addAARsBefore(nil)
	link.Join(links, func(n link.Node) bool { return n == pcscf })
	for i, s := range sessions {
		// Unlike the lab's trace, a capture may have the Rx of calls whose SIP it lacks.
		if tied := aars[i].Rx; tied.Invite != nil && (!tied.ByTime || len(rxKeys(s.aar)) == 0) {
			invite := link.Counterpart(tied.Invite, linked)
			if c := callOf[invite.call]; c.distance(s.opener.Time) <= rxReach || c.stands() {
				c.addRx(c.pcscfOf(s, invite.to), s.messages...)
			}
		}
	}
}

func (m *rxMessage) compare(other *capture.Message) int {
	return cmp.Or(m.Time.Compare(other.Time), cmp.Compare(m.Frame, other.Frame))
}

func (c *call) addRx(pcscf *party, messages ...*rxMessage) {
	for _, m := range messages {
		m.pcscf, c.rx = pcscf, append(c.rx, m)
	}
}

// distance is how far a time lies outside those of the call's messages.
func (c *call) distance(at time.Time) time.Duration {
	return max(c.messages[0].Time.Sub(at), at.Sub(c.messages[len(c.messages)-1].Time), 0)
}

// stands reports a call that has neither failed nor been hung up.
func (c *call) stands() bool {
	return c.latest.status() < 300 && !slices.ContainsFunc(c.messages, func(m *message) bool { return m.is(sipmsg.Bye) })
}

// pcscfOf chooses between the caller's P-CSCF and the callee's: by the UE that the AAR names, or else by its sender.
func (c *call) pcscfOf(s *rxSession, likely *party) *party {
	ue, best := s.aar.UE(), 0
	for _, m := range c.messages {
		for _, end := range [...]struct {
			party     *party
			own, peer netip.AddrPort
		}{{m.to, m.Dst, m.Src}, {m.from, m.Src, m.Dst}} {
			score := 0
			if ue.Contains(end.peer.Addr()) {
				score += 2
			}
			if end.own.Addr() == s.opener.Src.Addr() {
				score++
			}
			if end.party.Role == rules.PCSCF && (score > best || score == best && end.party == likely) {
				likely, best = end.party, score
			}
		}
	}
	return likely
}

// rxKeys returns what an AAR says of its UE, the most telling first: media sockets, identities and the address.
func rxKeys(aar *diameter.Message) (keys []string) {
	for _, end := range aar.FlowEnds() {
		keys = append(keys, end.String())
	}
	for _, identity := range link.RxIdentities(aar) {
		keys = append(keys, identity, "+"+identity)
	}
	if ue := aar.UE(); ue.IsValid() {
		keys = append(keys, hostKey(ue.Addr()))
	}
	return keys
}

// hostKey is an IPv4 address, or the /64 that a UE has to itself.
func hostKey(ip netip.Addr) string {
	network, _ := ip.Unmap().Prefix(min(ip.Unmap().BitLen(), 64))
	return network.String()
}

// callsByKey has, in order of time, what the link step ties no session to: the
// registrations, and the calls of which only the P-CSCF's core side was captured.
type callsByKey map[callKey][]callAt

type callKey struct {
	register bool
	key      string
}

type callAt struct {
	*call
	pcscf *party
}

func unlinkedCalls(calls []*call) callsByKey {
	index := callsByKey{}
	for _, c := range calls {
		m, register := c.opening, c.opening.is(sipmsg.Register)
		pcscf, keys := m.from, slices.Clone(c.latest.identities)
		if register && m.to.Role == rules.PCSCF {
			pcscf, keys = m.to, append(keys, hostKey(m.Src.Addr()))
		}
		if pcscf.Role != rules.PCSCF || !m.initial || !register && !m.is(sipmsg.Invite) {
			continue
		}
		if contact, literal := m.SIP.Address("Contact").URI.AddrPort(); literal {
			keys = append(keys, hostKey(contact.Addr()))
		}
		for _, address := range m.Media {
			keys = append(keys, address.String())
		}
		for _, key := range keys {
			index[callKey{register, key}] = append(index[callKey{register, key}], callAt{c, pcscf})
		}
	}
	return index
}

// nearest returns the call with the first key that has one in reach.
func (index callsByKey) nearest(register bool, keys []string, at time.Time) (found callAt) {
	for _, key := range keys {
		calls := index[callKey{register, key}]
		next := sort.Search(len(calls), func(i int) bool { return calls[i].messages[0].Time.After(at) })
		for _, c := range calls[max(next-1, 0):min(next+1, len(calls))] {
			if c.distance(at) <= rxReach && (found.call == nil || c.distance(at) < found.distance(at)) {
				found = c
			}
		}
		if found.call != nil {
			break
		}
	}
	return found
}

// tie lets the session of a registration follow it from REGISTER to REGISTER.
func (index callsByKey) tie(s *rxSession) {
	keys := rxKeys(s.aar)
	if s.aar.IsForCall() {
		if c := index.nearest(false, keys, s.opener.Time); c.call != nil {
			c.addRx(c.pcscf, s.messages...)
		}
		return
	}
	var c callAt
	for _, m := range s.messages {
		if m.request {
			c = cmp.Or(index.nearest(true, keys, m.Time), c)
		}
		if c.call != nil {
			c.addRx(c.pcscf, m)
		}
	}
}

// rxEntries makes the entries of the calls' Rx messages, once the parties have their names.
func rxEntries(calls []*call) (entries []*flow.Entry) {
	for _, c := range calls {
		for _, m := range c.rx {
			e := &flow.Entry{
				Time: m.Time, Kind: flow.Diameter, From: m.pcscf.Name, To: m.pcrf.Name, Src: m.Src, Dst: m.Dst, Transport: m.Transport, Raw: m.Raw, Frames: m.frames,
			}
			if !m.toPCRF {
				e.From, e.To = e.To, e.From
			}
			c.others, entries = append(c.others, e), append(entries, e)
		}
		c.rx = nil
	}
	return entries
}
