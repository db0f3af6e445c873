package capture

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket/layers"
)

const (
	maxDatagrams     = 1024 // a generation of the table
	maxFragments     = 256  // of one datagram
	maxReassembled   = 65535
	fragmentLifetime = 30 * time.Second // after which the id may be another datagram's
)

type fragmentKey struct {
	src, dst netip.Addr
	id       uint32
	protocol layers.IPProtocol
}

type span struct{ start, end int }

// datagram is an IP packet whose fragments are coming in.
type datagram struct {
	first Sighting
	data  []byte
	spans []span
	total int // 0 until the last fragment is seen
	// settled says that it was read or accounted for. Fragments left over
	// afterwards are another tap's copies, and no loss.
	settled bool
}

// fragment returns the whole payload if this fragment completes it.
func (d *decoder) fragment(key fragmentKey, offset int, last bool, data []byte) []byte {
	p := &d.packet
	if p.bounced || p.missing > 0 {
		// It cannot be completed, but its beginning can be shown for what it is.
		if offset == 0 {
			return data
		}
		p.accounted = true
		return nil
	}
	g := d.fragments.get(key)
	p.accounted = true
	if p.Time.Sub(g.first.Time).Abs() > fragmentLifetime {
		d.abandon(g)
		*g = datagram{}
	}
	if len(g.spans) == 0 {
		g.first = p.Sighting
	}
	piece := span{offset, offset + len(data)}
	if piece.end > maxReassembled || len(g.spans) == maxFragments {
		d.miss(OverLimit, p.Frame)
		*g = datagram{first: g.first, settled: true}
		return nil
	}
	g.data = append(g.data, make([]byte, max(piece.end-len(g.data), 0))...)
	copy(g.data[offset:], data)
	at, _ := slices.BinarySearchFunc(g.spans, piece, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	g.spans = slices.Insert(g.spans, at, piece)
	if last {
		g.total = piece.end
	}
	if !g.complete() {
		return nil
	}
	whole := g.data[:g.total]
	*g = datagram{first: g.first, settled: true}
	p.accounted = false
	return whole
}

func (g *datagram) complete() bool {
	covered := 0
	for _, s := range g.spans {
		if s.start <= covered {
			covered = max(covered, s.end)
		}
	}
	return g.total > 0 && covered >= g.total
}

func (d *decoder) abandon(g *datagram) {
	if len(g.spans) > 0 && !g.settled {
		d.miss(FragmentMissing, g.first.Frame)
	}
}
