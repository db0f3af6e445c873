package textlog

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// noteEnds keeps what the headers say about the link that the message crossed.
func (m *Message) noteEnds(head *sipmsg.Message) {
	vias := head.Values("Via")
	if m.request = head.IsRequest(); len(vias) == 0 {
		return
	}
	via, params := sipmsg.CutParams(vias[0])
	sentBy := via[strings.LastIndexAny(via, " \t")+1:]
	m.transaction = head.CallID() + " " + head.FromTag() + " " + sentBy + " " + params.Get("branch")
	m.client, _ = sipmsg.ParseURI("sip:" + sentBy).AddrPort()
	if route := sipmsg.URIs(head.Values("Route")); m.request && len(route) > 0 {
		m.server, _ = route[0].AddrPort()
	} else if path := sipmsg.URIs(head.Values("Path")); !m.request && len(path) > 0 && len(vias) == 1 {
		m.server, _ = path[len(path)-1].AddrPort()
	}
}

// ends returns the message's addresses as those of its transaction's client and server.
func (m *Message) ends() (client, server *netip.AddrPort) {
	if m.request {
		return &m.Src, &m.Dst
	}
	return &m.Dst, &m.Src
}

// byClient reports whether the writer of the log is the client of the message's transaction.
func (m *Message) byClient() bool { return m.request == (m.Direction == Sent) }

// reconcile drops what only looked like a banner, and fills in the address that a banner leaves out.
func reconcile(messages []*Message, timed int) {
	trusted, pauses := hasOneWriter(messages), showsPauses(messages)
	for _, m := range messages {
		// A time before a few of the messages is from the prose around them.
		if timed*2 < len(messages) || pauses {
			m.Time = time.Time{}
		}
		if !trusted {
			m.Direction = ""
		}
	}
	type link struct{ client, server netip.AddrPort }
	links := map[string]link{}
	// own is the writer's address, for IPv4 and for IPv6.
	own := map[bool]netip.AddrPort{}
	for _, m := range messages {
		if m.Src.IsValid() == m.Dst.IsValid() {
			continue
		}
		client, server := m.ends()
		known := links[m.transaction]
		links[m.transaction] = link{cmp.Or(known.client, *client), cmp.Or(known.server, *server)}
		named := m.server
		if m.byClient() {
			named = m.client
		}
		if is4 := named.Addr().Is4(); m.Direction != "" && named.IsValid() && named != cmp.Or(m.Src, m.Dst) {
			own[is4] = cmp.Or(own[is4], named)
		}
	}
	for _, m := range messages {
		if m.Src.IsValid() == m.Dst.IsValid() {
			continue
		}
		client, server := m.ends()
		writer := own[cmp.Or(m.Src, m.Dst).Addr().Is4()]
		switch known := links[m.transaction]; {
		case m.Direction == Sent && !m.Src.IsValid():
			m.Src = writer
		case m.Direction == Received && !m.Dst.IsValid():
			m.Dst = writer
		case m.transaction != "":
			*client, *server = cmp.Or(*client, known.client), cmp.Or(*server, known.server)
		}
	}
}

// showsPauses reports times that count from the packet before, as those of tcpdump -ttt: they are small and in no order.
func showsPauses(messages []*Message) bool {
	return !slices.IsSortedFunc(messages, func(a, b *Message) int { return a.Time.Compare(b.Time) }) &&
		!slices.ContainsFunc(messages, func(m *Message) bool { return m.Time.Sub(undated).Abs() > time.Hour })
}

// hasOneWriter reports whether the directions are those of one node: most
// messages have one, and the node is never both ends of a transaction.
func hasOneWriter(messages []*Message) bool {
	byClient, directed := map[string]bool{}, 0
	for _, m := range messages {
		if m.Direction == "" {
			continue
		}
		if was, seen := byClient[m.transaction]; seen && m.transaction != "" && was != m.byClient() {
			return false
		}
		byClient[m.transaction] = m.byClient()
		directed++
	}
	return directed*2 > len(messages)
}
