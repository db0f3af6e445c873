package story

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
)

// party is at first one socket, and takes in others as they prove to be the same node's.
type party struct {
	Party
	into *party // the party that took it in

	cast bool // its role is settled, even if that is none
	// pinned is its place among the pins, from 1.
	pinned int
	// number tells it from the others until it has a name.
	number int
	// What it was seen to do.
	calls, forwards, takesRegistrations, takesEmergencies, forwardsRegistrations bool

	instance string // of a UE: its +sip.instance
	visited  bool
}

func (p *party) root() *party {
	for p.into != nil {
		if p.into.into != nil {
			p.into = p.into.into
		}
		p = p.into
	}
	return p
}

func unite(a, b *party) {
	if a, b = a.root(), b.root(); a == b {
		return
	}
	if len(a.Sockets)+len(a.Hosts) < len(b.Sockets)+len(b.Hosts) {
		a, b = b, a
	}
	a.Sockets, a.Hosts, b.into = append(a.Sockets, b.Sockets...), append(a.Hosts, b.Hosts...), a
}

// directory finds the party behind a socket or a name.
type directory struct {
	sockets map[netip.AddrPort]*party
	hosts   map[string]*party
}

func (d directory) at(socket netip.AddrPort) *party {
	if d.sockets[socket] == nil {
		d.sockets[socket] = &party{Party: Party{Sockets: []netip.AddrPort{socket}}}
	}
	return d.sockets[socket]
}

// named takes a host and optional port, as in a Via.
func (d directory) named(host string) *party {
	if socket := socketOf(host); socket.IsValid() {
		return d.at(socket)
	}
	host = strings.TrimSuffix(strings.ToLower(host), ":5060")
	if d.hosts[host] == nil {
		d.hosts[host] = &party{Party: Party{Hosts: []string{host}}}
	}
	return d.hosts[host]
}

// identify gives each hop its two parties. One host may hold several nodes and
// one node use several ports, so two ports are one party only if SIP shows it:
// by a Via, by answering or by forwarding.
func identify(hops []*hop, aliases []alias) {
	d := directory{map[netip.AddrPort]*party{}, map[string]*party{}}
	for _, a := range aliases {
		unite(d.at(a[0]), d.at(a[1]))
	}
	var bare []*hop
	for _, h := range hops {
		if h.Src.IsValid() {
			h.from, h.to = d.at(h.Src), d.at(h.Dst)
		} else {
			h.from, h.to, bare = &party{}, &party{}, append(bare, h)
		}
	}
	same := func(p *party, a netip.AddrPort, q *party, b netip.AddrPort) {
		if !a.IsValid() || !b.IsValid() || a.Addr() == b.Addr() {
			unite(p, q)
		}
	}
	for _, h := range hops {
		switch {
		case !h.SIP.IsRequest() && h.first != nil:
			same(h.from, h.Src, h.first.to, h.first.Dst)
			same(h.to, h.Dst, h.first.from, h.first.Src)
		case h.SIP.IsRequest() && len(h.vias) > 0:
			if via := socketOf(h.vias[0].sentBy); via.IsValid() && via.Addr() == h.Src.Addr() && via != h.Dst {
				unite(h.from, d.at(via))
			}
			if h.upstream != nil {
				same(h.from, h.Src, h.upstream.to, h.upstream.Dst)
			}
		}
	}
	d.place(bare)
	settle(hops)
}

// settle points the hops at the parties that remain, and lists those.
func settle(hops []*hop) []*party {
	var parties []*party
	listed := map[*party]bool{}
	for _, h := range hops {
		h.from, h.to = h.from.root(), h.to.root()
		for _, p := range [...]*party{h.from, h.to} {
			if !listed[p] {
				listed[p], parties = true, append(parties, p)
				slices.SortFunc(p.Sockets, netip.AddrPort.Compare)
			}
		}
	}
	return parties
}

// Where lists the first few of the party's addresses.
func (p Party) Where() string {
	const most = 4
	var places []string
	for _, s := range p.Sockets[:min(len(p.Sockets), most+1)] {
		places = append(places, s.String())
	}
	switch places = append(places, p.Hosts...); {
	case len(places) == 0:
		return "(no address given)"
	case len(places) > most:
		places = append(places[:most], "...")
	}
	return strings.Join(places, ", ")
}

// give settles the role unless that has been done.
func (p *party) give(role rules.Role) {
	if !p.cast {
		p.Role, p.cast = role, true
	}
}
