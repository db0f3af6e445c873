package pool

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/internal/wire"
)

// ownAccord are the requests that any P-CSCF may send by itself: keep-alives,
// and its subscription to the registration state (TS 24.229 5.2.3).
var ownAccord = []string{string(sipmsg.Options), string(sipmsg.Subscribe), string(sipmsg.Notify)}

// entries returns the journal in order of time, with the noise marked.
//
// A request that an outside P-CSCF may send by itself is noise unless it is in
// one of the spec's calls, or carries a request that a node has just handed in.
// The Call-ID alone cannot tell, since the P-CSCF may mask or replace it.
func (s *Session) entries() []joined {
	entries, profile := s.journal.sorted(), s.pool.Profile
	calls := map[string]bool{} // whether each Call-ID is the spec's
	var handedIn []joined      // requests that have neither come out nor been answered
	for i := range entries {
		e := &entries[i]
		m := e.sip
		if m == nil {
			continue
		}
		method := string(m.Method)
		e.noise = sipmsg.HasFold(s.plan.Noise, method)
		if profile == nil {
			continue
		}
		if !sipmsg.HasFold(ownAccord, method) && !sipmsg.HasFold(profile.Noise, method) {
			calls[m.callID] = true
			continue
		}
		ofSpec, known := calls[m.callID]
		if !known {
			ofSpec = e.sent || strings.Contains(m.callID, "@"+s.epoch)
			if at := slices.IndexFunc(handedIn, e.carries); !ofSpec && at >= 0 {
				ofSpec, handedIn = true, slices.Delete(handedIn, at, at+1)
			}
			calls[m.callID] = ofSpec
		}
		switch {
		case m.Status >= 200:
			handedIn = slices.DeleteFunc(handedIn, func(in joined) bool { return in.sip.transaction == m.transaction })
		case m.IsRequest() && !known && e.sent && !e.received && !e.Lost:
			handedIn = append(handedIn, *e)
		}
		e.noise = e.noise || !ofSpec
	}
	return entries
}

// carries reports whether a request from the P-CSCF can be one that it was
// handed. One of its own has no user of ours in From.
func (e *joined) carries(in joined) bool {
	user := func(m *message, header string) string { return sipmsg.ParseAddress(m.Get(header)).URI.User }
	from := user(e.sip, "From")
	if !e.sip.IsRequest() || e.sip.Method != in.sip.Method || e.Dst == in.Src {
		return false
	}
	asserted := slices.ContainsFunc(sipmsg.URIs(e.sip.Values("P-Asserted-Identity")), func(u sipmsg.URI) bool { return u.User == from })
	return from == user(in.sip, "From") || e.sip.FromTag() == in.sip.FromTag() ||
		from != "" && user(e.sip, "To") == user(in.sip, "To") && (asserted && e.sip.Get("Event") != "reg" || strings.EqualFold(from, "anonymous"))
}

// maxPast is how many exchanges of earlier specs the nodes are told of.
const maxPast = 1024

// rememberExchanges keeps the nodes of later specs deaf to what an outside
// P-CSCF still sends for this one under a Call-ID that is not ours.
func (s *Session) rememberExchanges() {
	o := s.pool.outside
	if o == nil {
		return
	}
	for _, e := range s.journal.sorted() {
		if e.sip == nil || e.sent || strings.HasSuffix(e.sip.callID, "@"+s.epoch+".sosbed") {
			continue
		}
		if exchange := wire.ExchangeOf(e.sip.Message); !slices.Contains(o.past, exchange) {
			o.past = append(o.past, exchange)
		}
	}
	o.past = o.past[max(0, len(o.past)-maxPast):]
}
