package profile

import "slices"

// Capability is something that a P-CSCF is tested for only if its profile claims it.
type Capability string

// RegEvent is a subscription to each registered user's state (TS 24.229 5.2.3).
const RegEvent Capability = "reg-event"

var capabilities = []Capability{RegEvent}

// Claims reports whether the profile lists a capability.
func (p *Profile) Claims(c Capability) bool { return slices.Contains(p.Capabilities, c) }
