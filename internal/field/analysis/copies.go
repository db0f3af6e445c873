package analysis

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
	// bounceReach is how many messages back the message that an ICMP error quotes is sought.
	bounceReach = 1000
)

// alias is two sockets of one party, before and after address translation.
type alias [2]netip.AddrPort

// foldCopies puts messages in order of time, with one message for all the copies that
// several taps, a mirror or a NAT made of one packet.
func foldCopies(captured []*capture.Message) (messages []*message, aliases []alias) {
	captured = slices.Clone(captured)
	slices.SortStableFunc(captured, func(a, b *capture.Message) int { return a.Time.Compare(b.Time) })
	// A mirror sends and is never sent to, and a collector is the reverse.
	sends, receives := map[netip.Addr]bool{}, map[netip.Addr]bool{}
	for _, c := range captured {
		sends[c.Src.Addr()], receives[c.Dst.Addr()] = true, true
	}
	converses := func(c *capture.Message) bool {
		return c.Src.IsValid() && c.Dst.IsValid() && receives[c.Src.Addr()] && sends[c.Dst.Addr()]
	}

	type content struct {
		hash  uint64
		stamp uint32
	}
	seed, latest := maphash.MakeSeed(), make(map[content]*message, len(captured))
	candidates, keys := make([]message, len(captured)), make([]content, len(captured))
	OnAllCores(len(captured), func(i int) {
		candidates[i], keys[i] = newMessage(captured[i]), content{maphash.Bytes(seed, captured[i].Raw), captured[i].Stamp}
	})
	messages = make([]*message, 0, len(captured))
	for i, c := range captured {
		key := keys[i]
		m := latest[key]
		if c.Bounced {
			if m = quoted(messages, c); m != nil {
				m.copies, m.lost = append(m.copies, c), true
				continue
			}
		}
		// Between two pairs of real parties, the same bytes are two messages.
		if m == nil || !m.isCopiedBy(c) || converses(c) && converses(m.Message) && c.Src != m.Src && c.Dst != m.Dst {
			m = &candidates[i]
			m.lost, latest[key], messages = c.Bounced, m, append(messages, m)
			continue
		}
		m.copies = append(m.copies, c)
		switch {
		case !converses(c):
		case !converses(m.Message):
			m.Message = c
		case c.Src != m.Src || c.Dst != m.Dst:
			aliases = append(aliases, alias{m.Src, c.Src}, alias{m.Dst, c.Dst})
		}
	}
	return messages, aliases
}

func (m *message) isCopiedBy(c *capture.Message) bool {
	return c.Time.Sub(m.copies[0].Time) < copyWindow && c.Logged == m.Logged && bytes.Equal(c.Raw, m.Raw)
}

func quoted(messages []*message, quotation *capture.Message) *message {
	for _, m := range slices.Backward(messages[max(len(messages)-bounceReach, 0):]) {
		if m.Src == quotation.Src && m.Dst == quotation.Dst && bytes.HasPrefix(m.Raw, quotation.Raw) {
			return m
		}
	}
	return nil
}
