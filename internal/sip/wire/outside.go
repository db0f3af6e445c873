package wire

import (
	"net/netip"
	"slices"

	"github.com/sosbed/sosbed/testbed/flow"
)

// Stranger is a host that is neither a node nor in the P-CSCF's profile.
type Stranger struct {
	Addr netip.Addr
	Seen Sighting
}

// Sighting is how a stranger came to a node's notice.
type Sighting int

// The sightings.
const (
	SentSIP Sighting = iota
	SentRTP
	NamedInSDP
)

// maxStrangers bounds a status.
const maxStrangers = 8

// meet notes a stranger, if it could be an outside P-CSCF.
func (w *Wire) meet(s Stranger) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.hasOutside() && len(w.strangers) < maxStrangers && !slices.Contains(w.strangers, s) {
		w.strangers = append(w.strangers, s)
	}
}

func (w *Wire) hasOutside() bool { return w.lab != nil && w.lab.Outside != "" }

// name returns the node at an address. An outside P-CSCF has every port of its
// hosts that no other node has.
func (w *Wire) name(addr netip.AddrPort) flow.Node {
	if name := w.directory.Name(addr); name != "" {
		return name
	}
	if w.hasOutside() && w.lab.OutsideHosts.Contain(addr.Addr()) {
		return w.lab.Outside
	}
	return ""
}

// IsOutside reports whether an address is an outside P-CSCF's.
func (w *Wire) IsOutside(addr netip.AddrPort) bool {
	return w.hasOutside() && w.name(addr) == w.lab.Outside
}

// isLabHost reports whether a host has a node on it.
func (w *Wire) isLabHost(ip netip.Addr) bool {
	for _, addrs := range w.directory {
		if len(addrs) > 0 && addrs[0].Addr() == ip {
			return true
		}
	}
	return w.hasOutside() && w.lab.OutsideHosts.Contain(ip)
}

// Hosts is a set of IP addresses.
type Hosts []netip.Prefix

// Contain reports whether an address is in the set.
func (h Hosts) Contain(ip netip.Addr) bool {
	return slices.ContainsFunc(h, func(p netip.Prefix) bool { return p.Contains(ip.WithZone("")) })
}
