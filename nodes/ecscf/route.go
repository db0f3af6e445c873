package ecscf

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// place is what a request tells of where the caller is.
type place struct {
	cell     string
	position *ims.Position
}

// choose picks the PSAP for a service at a place. A sub-service with no route
// there falls back to its parent (RFC 5031).
func (c Config) choose(service ims.Service, at place) flow.Node {
	for ; service != ""; service = service.Parent() {
		fitting := slices.DeleteFunc(slices.Clone(c.Routes), func(r Route) bool {
			return !strings.EqualFold(string(r.Service), string(service)) || !r.covers(at)
		})
		if len(fitting) > 0 {
			return slices.MaxFunc(fitting, byPrecision).PSAP
		}
	}
	return c.Default
}

// covers reports whether a place meets every condition that the route has.
func (r Route) covers(at place) bool {
	return strings.HasPrefix(at.cell, strings.ToUpper(r.Cell)) && (r.Area == nil || r.Area.holds(at.position))
}

func (a Area) holds(p *ims.Position) bool {
	return p != nil && a.South <= p.Latitude && p.Latitude <= a.North && a.West <= p.Longitude && p.Longitude <= a.East
}

// byPrecision ranks an area above any cell, and a longer cell identity above a shorter.
func byPrecision(a, b Route) int {
	switch {
	case a.Area != nil && b.Area == nil:
		return 1
	case a.Area == nil && b.Area != nil:
		return -1
	}
	return cmp.Compare(len(a.Cell), len(b.Cell))
}

// ranked returns the contacts of a redirect, the highest q first.
func ranked(contacts []string) []sipmsg.URI {
	quality := func(contact string) float64 {
		if q, err := strconv.ParseFloat(sipmsg.ParseAddress(contact).Params.Get("q"), 64); err == nil {
			return q
		}
		return 1
	}
	slices.SortStableFunc(contacts, func(a, b string) int { return cmp.Compare(quality(b), quality(a)) })
	return sipmsg.URIs(contacts)
}
