package story

import (
	"bytes"
	"hash/maphash"
	"net/netip"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/field/capture"
)

const (
	// copyWindow is less than T1, so that a retransmission is not taken for a
	// copy where packets have no id to tell them apart.
	copyWindow = 400 * time.Millisecond
	// bounceReach is how many hops back the message that an ICMP error quotes is sought.
	bounceReach = 1000
)

// alias is two sockets of one party, before and after address translation.
type alias [2]netip.AddrPort

// fold puts messages in order of time, with one hop for all the copies that
// several taps, a mirror or a NAT made of one packet.
func fold(messages []*capture.Message) (hops []*hop, aliases []alias) {
	messages = slices.Clone(messages)
	slices.SortStableFunc(messages, func(a, b *capture.Message) int { return a.Time.Compare(b.Time) })
	// A mirror sends and is never sent to, and a collector is the reverse.
	sends, receives := map[netip.Addr]bool{}, map[netip.Addr]bool{}
	for _, m := range messages {
		sends[m.Src.Addr()], receives[m.Dst.Addr()] = true, true
	}
	converses := func(m *capture.Message) bool { return receives[m.Src.Addr()] && sends[m.Dst.Addr()] }

	type content struct {
		hash  uint64
		stamp uint32
	}
	seed, latest := maphash.MakeSeed(), make(map[content]*hop, len(messages))
	for _, m := range messages {
		key := content{maphash.Bytes(seed, m.Raw), m.Stamp}
		h := latest[key]
		if m.Bounced {
			if h = quoted(hops, m); h != nil {
				h.copies, h.lost = append(h.copies, m), true
				continue
			}
		}
		// Between two pairs of real parties, the same bytes are two messages.
		if h == nil || !h.isCopiedBy(m) || converses(m) && converses(h.Message) && m.Src != h.Src && m.Dst != h.Dst {
			h = newHop(m)
			h.lost, latest[key], hops = m.Bounced, h, append(hops, h)
			continue
		}
		h.copies = append(h.copies, m)
		switch {
		case !converses(m):
		case !converses(h.Message):
			h.Message = m
		case m.Src != h.Src || m.Dst != h.Dst:
			aliases = append(aliases, alias{h.Src, m.Src}, alias{h.Dst, m.Dst})
		}
	}
	return hops, aliases
}

func (h *hop) isCopiedBy(m *capture.Message) bool {
	return m.Time.Sub(h.copies[0].Time) < copyWindow && m.Logged == h.Logged && bytes.Equal(m.Raw, h.Raw)
}

func quoted(hops []*hop, quotation *capture.Message) *hop {
	for _, h := range slices.Backward(hops[max(len(hops)-bounceReach, 0):]) {
		if h.Src == quotation.Src && h.Dst == quotation.Dst && bytes.HasPrefix(h.Raw, quotation.Raw) {
			return h
		}
	}
	return nil
}
