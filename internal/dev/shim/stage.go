package shim

import (
	"net/netip"

	"github.com/sosbed/sosbed/testbed/flow"
)

// packet is a message on its way from or to a node of the lab. Its addresses are the lab's.
type packet struct {
	*message
	peer      netip.AddrPort
	transport flow.Transport
}

// with returns another message on the same hop.
func (p packet) with(m *message) packet { return packet{m, p.peer, p.transport} }

// stage sees each well-formed message between the lab and the inner P-CSCF.
// The calls never overlap.
type stage interface {
	fromLab(packet)
	fromInner(packet)
	connect(neighbours)
}

// neighbours is how a stage passes a message on. By itself it passes on everything.
type neighbours struct{ toLab, toInner func(packet) }

func (n *neighbours) connect(to neighbours) { *n = to }
func (n *neighbours) fromLab(p packet)      { n.toInner(p) }
func (n *neighbours) fromInner(p packet)    { n.toLab(p) }

// chain puts stages, the lab's side first, between two ends. It returns the way into each side.
func chain(stages []stage, ends neighbours) (fromLab, fromInner func(packet)) {
	fromLab, fromInner = ends.toInner, ends.toLab
	for i, s := range stages {
		next := neighbours{toLab: fromInner, toInner: ends.toInner}
		if i+1 < len(stages) {
			next.toInner = stages[i+1].fromLab
		}
		s.connect(next)
		fromInner = s.fromInner
	}
	if len(stages) > 0 {
		fromLab = stages[0].fromLab
	}
	return fromLab, fromInner
}
