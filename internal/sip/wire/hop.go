package wire

import (
	"net/netip"

	"github.com/sosbed/sosbed/testbed/flow"
)

// Hop is the way to a neighbour.
type Hop struct {
	Port      *Port
	Addr      netip.AddrPort
	Transport flow.Transport
	// Otherwise, if set, is the way for new requests once the hop's connection has closed.
	Otherwise *Hop
	// SAs, if set, protect the hop. Port and Addr are then the unprotected ones, on which the SAs were agreed.
	SAs *SAs

	// accepted says that a message inside ESP came to the node's protected server port.
	accepted bool
	// listens, if set, is the neighbour's port for datagrams and new connections. Addr then only sends.
	listens uint16
}

// ListeningOn returns the hop to a neighbour that says it listens on another port of its host.
// In a lab, that port must be the same node's.
func (h Hop) ListeningOn(port uint16) Hop {
	w, addr := h.Port.wire, netip.AddrPortFrom(h.Addr.Addr(), port)
	if h.listens = 0; addr != h.Addr && (w.Alone() || w.name(addr) != "" && w.name(addr) == w.name(h.Addr)) {
		h.listens = port
	}
	return h
}

// HasClosed reports whether the hop was a connection from a port on which the neighbour does not listen, and has ended.
func (h Hop) HasClosed() bool {
	return h.Transport != flow.UDP && (h.listens != 0 || h.Otherwise != nil) && h.Port.conns[h.remote()] == nil
}

// Current returns the hop with the address to which a message goes now (RFC 3261 18.2.2).
func (h Hop) Current() Hop {
	for h.SAs != nil && h.SAs.deleted && h.SAs.successor != nil {
		h.SAs = h.SAs.successor
	}
	if h.listens != 0 && (h.Transport == flow.UDP || h.HasClosed()) {
		h.Addr, h.listens = netip.AddrPortFrom(h.Addr.Addr(), h.listens), 0
	}
	return h
}

// Public returns the node's own address on the hop, as headers name it.
func (h Hop) Public() netip.AddrPort {
	if h.SAs != nil {
		return netip.AddrPortFrom(h.Port.Addr.Addr(), h.SAs.Own.ServerPort)
	}
	if h.Transport == flow.TLS && h.Port.tls.Addr.IsValid() {
		return h.Port.tls.Public
	}
	return h.Port.Public
}

// Target returns the neighbour's address, as headers name it.
func (h Hop) Target() netip.AddrPort {
	if h.SAs != nil {
		return netip.AddrPortFrom(h.Addr.Addr(), h.SAs.Peer.ServerPort)
	}
	return h.Current().Addr
}

func (h Hop) local() netip.AddrPort {
	if h.Transport == flow.TLS && h.Port.tls.Addr.IsValid() {
		return h.Port.tls.Addr
	}
	return h.Port.Addr
}

// remote is the far end of a connection.
type remote struct {
	addr      netip.AddrPort
	transport flow.Transport
}

func (h Hop) remote() remote { return remote{h.Addr, h.Transport} }

// Send puts a message on the wire. Injected marks one that a spec wrote. Call it in a turn.
func (h Hop) Send(raw []byte, injected bool) {
	current, w := h.Current(), h.Port.wire
	amended := w.amend(current.Addr, raw)
	w.filter(true, current.Addr, amended, func(lost bool) { current.send(amended, injected, lost) })
}

func (h Hop) send(raw []byte, injected, lost bool) {
	e := flow.Entry{Kind: flow.SIP, Src: h.local(), Dst: h.Addr, Transport: h.Transport, Raw: raw, Lost: lost, Injected: injected}
	switch {
	case h.SAs != nil:
		h.sendProtected(e)
	case h.Transport == flow.UDP:
		h.Port.wire.write(Record{Entry: e}, h.Port.udp.send)
	default:
		h.sendOnStream(e)
	}
}

func (h Hop) sendOnStream(e flow.Entry) {
	h.Connect(func(error) { h.Port.wire.write(Record{Entry: e}, h.Port.writeStream) })
}
