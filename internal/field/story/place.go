package story

import (
	"fmt"
	"net/netip"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// place finds the parties of messages from a text that gives no addresses. Via
// names the sender of a request; its receiver has to be deduced.
func (d directory) place(hops []*hop) {
	logger := &party{}
	nextHop := map[string]*party{}
	// paths holds each call's latest initial request at each depth of Via.
	paths := map[string]map[int]*hop{}
	for _, h := range hops {
		switch h.Logged {
		case capture.Sent:
			unite(logger, h.from)
		case capture.Received:
			unite(logger, h.to)
		}
		client, server := h.from, h.to
		if !h.SIP.IsRequest() {
			client, server = server, client
		}
		sentBy := ""
		if len(h.vias) > 0 {
			sentBy = h.vias[0].sentBy
			unite(client, d.named(sentBy))
		}
		switch path := paths[h.callID]; {
		case h.first != nil && h.first != h:
			unite(server, h.first.to)
			if path := sipmsg.URIs(h.SIP.Values("Path")); h.SIP.Status == 200 && len(h.vias) == 1 && len(path) > 0 {
				unite(server, d.ofURI(path[len(path)-1]))
			}
		case !h.initial && path != nil:
			followDialog(h, client, server, path)
		default:
			if path == nil {
				paths[h.callID] = map[int]*hop{}
			}
			if h.SIP.IsRequest() {
				paths[h.callID][len(h.vias)] = h
			}
			route := h.address("Route").URI
			if route.IsSIP() {
				unite(server, d.ofURI(route))
			}
			// A phone has one next hop; a proxy has one for registrations.
			if len(h.vias) <= 1 || h.is(sipmsg.Register) || !h.SIP.IsRequest() {
				if nextHop[sentBy] == nil {
					nextHop[sentBy] = server
				}
				unite(server, nextHop[sentBy])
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
func followDialog(h *hop, client, server *party, path map[int]*hop) {
	var deepest *hop
	for _, initial := range path {
		if deepest == nil || len(initial.vias) > len(deepest.vias) {
			deepest = initial
		}
	}
	if deepest == nil {
		return
	}
	// An ACK for an error, or a CANCEL, has one Via on every link, so go by the sender first.
	forward := h.SIP.FromTag() == deepest.SIP.FromTag()
	for depth := len(deepest.vias); depth >= 0; depth-- {
		switch initial := path[depth]; {
		case initial == nil:
		case forward && initial.from.root() == client.root():
			unite(server, initial.to)
			return
		case !forward && initial.to.root() == client.root():
			unite(server, initial.from)
			return
		}
	}
	if !forward {
		unite(client, deepest.to)
		unite(server, deepest.from)
	}
}

// guessSockets stands in for the addresses that a text lacks. The client's is
// that in its Via, since a UE's registrations differ by port.
func (h *hop) guessSockets() (src, dst netip.AddrPort) {
	client, server := &src, &dst
	serving := h.to
	if !h.SIP.IsRequest() {
		client, server, serving = server, client, h.from
	}
	if len(h.vias) > 0 {
		*client = socketOf(h.vias[0].sentBy)
	}
	if len(serving.Sockets) > 0 {
		*server = serving.Sockets[0]
	}
	return src, dst
}
