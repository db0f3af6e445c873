package stack

import (
	"net/netip"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// A call between two phones of one P-CSCF passes it twice (RFC 3261 16.3, a spiral), each time
// between other neighbours. The passes are numbered from the caller's end, from 0.

// passOf counts how often a request has been through this proxy before. The top Via is the neighbour's.
func (s *Stack) passOf(req *sip.Request) (pass int) {
	for i, via := range Values(req, "Via") {
		if i == 0 {
			continue
		}
		if sentBy, _ := readVia(via); sentBy.IP.IsValid() && s.isOwn(netip.AddrPortFrom(sentBy.IP, sentBy.Port)) {
			pass++
		}
	}
	return pass
}

// passesAhead counts how often a request's route leads back to this proxy.
func (s *Stack) passesAhead(req *sip.Request) (passes int) {
	for routes := s.withoutSelf(Values(req, "Route")); slices.ContainsFunc(routes, s.isOwnRoute); passes++ {
		routes = s.beyond(routes, 0)
	}
	return passes
}

// beyond returns the part of a caller's route set that follows a pass. It is the whole if that lacks the proxy.
func (s *Stack) beyond(routes []string, pass int) []string {
	for range pass + 1 {
		routes = s.withoutSelf(routes[slices.IndexFunc(routes, s.isOwnRoute)+1:])
	}
	return routes
}

// withoutSelf drops the leading entries that name this proxy. A pass may have two (RFC 5658).
func (s *Stack) withoutSelf(routes []string) []string {
	for len(routes) > 0 && s.isOwnRoute(routes[0]) {
		routes = routes[1:]
	}
	return routes
}

func (s *Stack) isOwnRoute(route string) bool { return s.isSelf(sipmsg.ParseAddress(route).URI) }
