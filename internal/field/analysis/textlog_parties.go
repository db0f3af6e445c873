package analysis

import (
	"fmt"
	"net/netip"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// inferParties finds the parties of messages from a text that gives no addresses. Via
// names the sender of a request; its receiver has to be deduced.
func (d directory) inferParties(messages []*message) {
	logger := &party{}
	nextHop := map[string]*party{}
	var firstHop *party // of the first registration
	// paths holds each call's latest initial request at each depth of Via.
	paths := map[string]map[int]*message{}
	shared := sharedNames(messages)
	ofURI := func(u sipmsg.URI) *party {
		if shared.has(hostOf(u)) {
			return &party{}
		}
		return d.named(hostOf(u))
	}
	type hop struct{ callID, branch string }
	type target struct {
		callID      string
		depth, cseq int
	}
	invites, tried := map[hop]*message{}, map[target]int{}
	for _, m := range messages {
		switch m.Logged {
		case capture.Sent:
			mergeParties(logger, m.from)
		case capture.Received:
			mergeParties(logger, m.to)
		}
		client, server := m.from, m.to
		if !m.SIP.IsRequest() {
			client, server = server, client
		}
		var top sipmsg.Via
		if len(m.vias) > 0 {
			top = m.vias[0]
		}
		sentBy, unnamed := top.SentBy, shared.has(top.SentBy)
		switch {
		case unnamed && m.initial:
			sentBy = m.place()
			mergeParties(client, d.inPlace(top.SentBy, sentBy))
		case !unnamed && sentBy != "":
			mergeParties(client, d.named(sentBy))
		}
		invite := invites[hop{m.callID, top.Branch}]
		if m.initial && m.is(sipmsg.Invite) && invite == nil && top.Branch != "" {
			invites[hop{m.callID, top.Branch}] = m
		}
		switch path := paths[m.callID]; {
		case m.first != nil && m.first != m:
			mergeParties(server, m.first.to)
			if unnamed {
				mergeParties(client, m.first.from)
			}
			if path := sipmsg.URIs(m.SIP.Values("Path")); m.SIP.Status == 200 && len(m.vias) == 1 && len(path) > 0 {
				mergeParties(server, ofURI(path[len(path)-1]))
			}
		case invite != nil && (m.is(sipmsg.Ack) || m.is(sipmsg.Cancel)):
			// It has the branch of its INVITE, and goes where that went.
			mergeParties(client, invite.from)
			mergeParties(server, invite.to)
		case !m.initial && path != nil:
			followDialog(m, client, server, path, unnamed)
		default:
			if path == nil {
				paths[m.callID] = map[int]*message{}
			}
			if m.SIP.IsRequest() {
				paths[m.callID][len(m.vias)] = m
			}
			route := m.SIP.Address("Route").URI
			if next := (target{m.callID, len(m.vias), m.cseq}); m.initial && len(m.vias) > 1 && shared.has(hostOf(route)) {
				// Each call is taken to try the same servers in the same order.
				tried[next]++
				mergeParties(server, d.inPlace(hostOf(route), fmt.Sprint(route, m.hasSOSURN, next.depth, tried[next])))
			} else if route.IsSIP() {
				mergeParties(server, ofURI(route))
			}
			// A UE has one next hop; a proxy has one for registrations.
			// A back-to-back P-CSCF sends with one Via too, and has several.
			backToBack := firstHop != nil && firstHop.root() == client.root() && m.SIP.IsRequest()
			if firstHop == nil && m.is(sipmsg.Register) {
				firstHop = server
			}
			if len(m.vias) <= 1 && !backToBack || m.is(sipmsg.Register) || !m.SIP.IsRequest() {
				if nextHop[sentBy] == nil {
					nextHop[sentBy] = server
				}
				mergeParties(server, nextHop[sentBy])
			}
		}
	}
}

func hostOf(u sipmsg.URI) string {
	if u.Port == 0 {
		return u.Host
	}
	return fmt.Sprintf("%s:%d", u.Host, u.Port)
}

// followDialog puts a later transaction on a link that the initial request took.
func followDialog(m *message, client, server *party, path map[int]*message, unnamed bool) {
	var earliest, deepest *message
	for _, initial := range path {
		if earliest == nil || len(initial.vias) < len(earliest.vias) {
			earliest = initial
		}
		if deepest == nil || len(initial.vias) > len(deepest.vias) {
			deepest = initial
		}
	}
	if deepest == nil {
		return
	}
	forward := m.SIP.FromTag() == deepest.SIP.FromTag()
	if unnamed && forward && m.source == nil {
		if same := path[len(m.vias)]; same != nil {
			earliest = same
		}
		mergeParties(client, earliest.from)
	}
	for depth := len(deepest.vias); depth >= 0; depth-- {
		switch initial := path[depth]; {
		case initial == nil:
		case forward && initial.from.root() == client.root():
			mergeParties(server, initial.to)
			return
		case !forward && initial.to.root() == client.root():
			mergeParties(server, initial.from)
			return
		}
	}
	if !forward {
		mergeParties(client, deepest.to)
		mergeParties(server, deepest.from)
	}
}

// guessSockets stands in for the addresses that a text lacks. The client's is
// that in its Via, since a UE's registrations differ by port.
func (m *message) guessSockets() (src, dst netip.AddrPort) {
	client, server := &src, &dst
	serving := m.to
	if !m.SIP.IsRequest() {
		client, server, serving = server, client, m.from
	}
	if len(m.vias) > 0 {
		*client = socketOf(m.vias[0].SentBy)
	}
	if len(serving.Sockets) > 0 {
		*server = serving.Sockets[0]
	}
	return src, dst
}
