package story

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// strand is the hops of all the legs of one call or, where a Call-ID is used for good, of
// one registration or ping.
type strand struct {
	hops    []*hop
	media   []*flow.Entry
	callIDs []string
	// opener is its first initial request or, failing that, its first hop.
	opener *hop
	// latest is the newest request that the opener's sender began in it.
	latest *hop
}

func thread(hops []*hop) []*strand {
	type key struct {
		callID string
		cseq   int
	}
	var strands []*strand
	byCall, byRequest := map[link.Call]*strand{}, map[key]*strand{}
	for _, h := range hops {
		if h.callID == "" {
			continue
		}
		s := byCall[h.call]
		if s != nil && (h.is(sipmsg.Register) || h.is(sipmsg.Options) && s.opener.is(sipmsg.Options)) {
			own := byRequest[key{h.callID, h.cseq}]
			if own == nil && h.upstream != nil {
				own = byRequest[key{h.upstream.callID, h.upstream.cseq}]
			}
			if own != nil || !isChallenge(s.latest.status()) {
				s = own
			}
		}
		if s == nil {
			s = &strand{opener: h, latest: h}
			byCall[h.call], strands = s, append(strands, s)
		}
		if h.is(sipmsg.Register) || h.is(sipmsg.Options) {
			byRequest[key{h.callID, h.cseq}] = s
		}
		if s.hops = append(s.hops, h); !slices.Contains(s.callIDs, h.callID) {
			s.callIDs = append(s.callIDs, h.callID)
		}
		if h.initial && !s.opener.initial {
			s.opener = h
		}
		if h.initial && h.from == s.opener.from && len(h.vias) == len(s.opener.vias) {
			s.latest = h
		}
	}
	return strands
}

// isChallenge reports whether the sender is asked to repeat its request with more in it.
func isChallenge(status int) bool { return status == 401 || status == 407 || status == 423 }

func (s *strand) isEmergency() bool {
	return slices.ContainsFunc(s.hops, func(h *hop) bool {
		return h.SIP.Status == 380 || h.initial && (h.hasSOSURN() || h.registersForEmergency())
	})
}

// addMedia gives each RTP stream to its call. An end of the stream is the party
// that first announced that address.
func addMedia(strands []*strand, streams []*capture.Stream) (entries []*flow.Entry) {
	byCall := map[string][]*capture.Stream{}
	for _, stream := range streams {
		byCall[stream.CallID] = append(byCall[stream.CallID], stream)
	}
	for _, s := range strands {
		var own []*capture.Stream
		for _, id := range s.callIDs {
			own = append(own, byCall[id]...)
			delete(byCall, id)
		}
		if len(own) == 0 {
			continue
		}
		owners := map[netip.AddrPort]*party{}
		var announcers []*party
		for _, h := range s.hops {
			for _, address := range h.Media {
				if owners[address] == nil {
					owners[address], announcers = h.from, append(announcers, h.from)
				}
			}
		}
		// Behind a NAT, or before the answer, one end is not the announced one.
		opposite := func(p *party) *party {
			if i := slices.IndexFunc(announcers, func(q *party) bool { return q != p }); i >= 0 {
				return announcers[i]
			}
			return s.opener.to
		}
		for _, stream := range own {
			from, to := owners[stream.Src], owners[stream.Dst]
			from = cmp.Or(from, opposite(to))
			to = cmp.Or(to, opposite(from))
			s.media = append(s.media, &flow.Entry{
				Time: stream.Time, Kind: flow.Media, From: from.Name, To: to.Name, Src: stream.Src, Dst: stream.Dst,
				Transport: flow.UDP, Raw: stream.First, Packets: stream.Packets, Frames: []int{stream.Frame},
			})
		}
		entries = append(entries, s.media...)
	}
	return entries
}

// number counts the hops, which are in order of time, and the media among them.
func number(hops []*hop, media []*flow.Entry) {
	slices.SortStableFunc(media, func(a, b *flow.Entry) int { return a.Time.Compare(b.Time) })
	for seq := 1; len(hops)+len(media) > 0; seq++ {
		if len(media) == 0 || len(hops) > 0 && hops[0].precedes(media[0]) {
			hops[0].seq, hops = seq, hops[1:]
		} else {
			media[0].Seq, media = seq, media[1:]
		}
	}
}

func (h *hop) precedes(e *flow.Entry) bool {
	return cmp.Or(h.copies[0].Time.Compare(e.Time), cmp.Compare(h.copies[0].Frame, e.Frames[0])) < 0
}
