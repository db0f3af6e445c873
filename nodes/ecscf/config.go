// Package ecscf is the E-CSCF: the proxy that takes an emergency request to
// the right PSAP (TS 24.229 5.11).
package ecscf

import (
	"errors"
	"fmt"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Config is the routing table.
type Config struct {
	Routes []Route `json:"routes"`
	// Default takes what no route does, and what no other PSAP answers.
	Default flow.Node `json:"default"`
	// LRF asks the LRF in place of the routes.
	LRF bool `json:"lrf"`
}

// Route leads a service, in a place or anywhere, to a PSAP. With both a cell
// and an area, the caller must be in both.
type Route struct {
	Service ims.Service `json:"service"`
	// Cell is the beginning of a cell identity: MCC, MNC, area and cell.
	Cell string `json:"cell,omitempty"`
	// Area is matched against the position in a PIDF-LO, and outranks a cell.
	Area *Area     `json:"area,omitempty"`
	PSAP flow.Node `json:"psap"`
}

// Area is a rectangle on WGS 84, in degrees.
type Area struct {
	South float64 `json:"south"`
	North float64 `json:"north"`
	West  float64 `json:"west"`
	East  float64 `json:"east"`
}

// Default returns an E-CSCF that takes everything to psap.
func Default() Config { return Config{Default: "psap"} }

// Validate reports a route that leads nowhere or that no emergency can take.
func (c Config) Validate() error {
	if c.Default == "" {
		return errors.New("there is no default PSAP")
	}
	for i, r := range c.Routes {
		if _, ok := ims.ParseSOS(string(r.Service)); !ok || r.PSAP == "" {
			return fmt.Errorf("route %d needs an sos URN and a PSAP; it has %q and %q", i+1, r.Service, r.PSAP)
		}
		if a := r.Area; a != nil && (a.South > a.North || a.West > a.East) {
			return fmt.Errorf("route %d has an empty area: south must not exceed north, nor west east", i+1)
		}
	}
	return nil
}
