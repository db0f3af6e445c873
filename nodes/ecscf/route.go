package ecscf

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/ims"
	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// place is what a request tells of where the caller is.
type place struct {
	cell     string
	position *ims.Position
}

// choose picks the PSAP for a service at a place. A sub-service with no route
// falls back to its parent (RFC 5031).
func (c Config) choose(service ims.Service, at place) flow.Node {
	for ; service != ""; service = service.Parent() {
		for _, fits := range []func(Route) bool{at.inArea, at.inCell, anywhere} {
			for _, r := range c.Routes {
				if strings.EqualFold(string(r.Service), string(service)) && fits(r) {
					return r.PSAP
				}
			}
		}
	}
	return c.Default
}

func (at place) inArea(r Route) bool {
	a, p := r.Area, at.position
	return a != nil && p != nil &&
		a.South <= p.Latitude && p.Latitude <= a.North && a.West <= p.Longitude && p.Longitude <= a.East
}

func (at place) inCell(r Route) bool {
	return r.Cell != "" && strings.HasPrefix(at.cell, strings.ToUpper(r.Cell))
}

func anywhere(r Route) bool { return r.Area == nil && r.Cell == "" }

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
