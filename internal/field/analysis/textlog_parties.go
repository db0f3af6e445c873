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
	// paths holds each call's latest initial request at each depth of Via.
	paths := map[string]map[int]*message{}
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
		sentBy := ""
		if len(m.vias) > 0 {
			sentBy = m.vias[0].sentBy
			mergeParties(client, d.named(sentBy))
		}
		switch path := paths[m.callID]; {
		case m.first != nil && m.first != m:
			mergeParties(server, m.first.to)
			if path := sipmsg.URIs(m.SIP.Values("Path")); m.SIP.Status == 200 && len(m.vias) == 1 && len(path) > 0 {
				mergeParties(server, d.ofURI(path[len(path)-1]))
			}
		case !m.initial && path != nil:
			followDialog(m, client, server, path)
		default:
			if path == nil {
				paths[m.callID] = map[int]*message{}
			}
			if m.SIP.IsRequest() {
				paths[m.callID][len(m.vias)] = m
			}
			route := m.address("Route").URI
			if route.IsSIP() {
				mergeParties(server, d.ofURI(route))
			}
			// A UE has one next hop; a proxy has one for registrations.
			if len(m.vias) <= 1 || m.is(sipmsg.Register) || !m.SIP.IsRequest() {
				if nextHop[sentBy] == nil {
					nextHop[sentBy] = server
				}
				mergeParties(server, nextHop[sentBy])
			}
		}
	}
}

func (d directory) ofURI(u sipmsg.URI) *party {
	if u.Port == 0 {
		return d.named(u.Host)
	}
	return d.named(fmt.Sprintf("%s:%d", u.Host, u.Port))
}

// followDialog puts a later transaction on a link that the initial request took.
func followDialog(m *message, client, server *party, path map[int]*message) {
	var deepest *message
	for _, initial := range path {
		if deepest == nil || len(initial.vias) > len(deepest.vias) {
			deepest = initial
		}
	}
	if deepest == nil {
		return
	}
	// An ACK for an error, or a CANCEL, has one Via on every link, so go by the sender first.
	forward := m.SIP.FromTag() == deepest.SIP.FromTag()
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
		*client = socketOf(m.vias[0].sentBy)
	}
	if len(serving.Sockets) > 0 {
		*server = serving.Sockets[0]
	}
	return src, dst
}
