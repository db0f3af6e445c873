package profile

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules"
)

// Capability is something that a P-CSCF is tested for only if its profile claims it.
type Capability string

// The capabilities.
const (
	RegEvent   Capability = "reg-event"  // a subscription to each registered user's state (TS 24.229 5.2.3)
	SecAgree   Capability = "sec-agree"  // the security agreement with a UE (RFC 3329)
	Handsets   Capability = "handsets"   // taking a VoLTE phone's offer
	Extensions Capability = "extensions" // RFC 3261's handling of option tags
	TLS        Capability = "tls"        // towards a UE (TS 33.203 O)
	IPsec      Capability = "ipsec"      // towards a UE (TS 33.203 7); it includes SecAgree
	Rx         Capability = "rx"         // a session at the PCRF for each call (TS 29.214)
	Text       Capability = "text"       // carrying real-time text (RFC 4103)
)

var capabilities = []Capability{RegEvent, SecAgree, Handsets, Extensions, TLS, IPsec, Rx, Text}

// requirable are the capabilities without which a P-CSCF may refuse to serve a UE.
var requirable = []Capability{TLS, IPsec}

// capabilityFor has the rules that bind only a P-CSCF with a capability.
var capabilityFor = map[rules.ID]Capability{
	"pcscf.sec-agree": SecAgree, "sip.tls": TLS, "call.offer-answer": Handsets, "sip.extensions": Extensions,
	"pcscf.ipsec": IPsec, "pcscf.rx-session": Rx, "pcscf.rx-emergency": Rx,
	"call.text": Text,
}

// Lacks returns the capability that a rule needs and the profile does not list, or "".
func (p *Profile) Lacks(rule rules.ID) Capability {
	if needed := capabilityFor[rule]; !p.Claims(needed) {
		return needed
	}
	return ""
}

// Claims reports whether the profile lists a capability, as one that it has or requires.
func (p *Profile) Claims(c Capability) bool {
	return slices.Contains(p.Capabilities, c) || p.Needs(c) || c == SecAgree && p.Claims(IPsec)
}

// Needs reports whether the P-CSCF serves a UE only with a capability.
func (p *Profile) Needs(c Capability) bool { return slices.Contains(p.Requires, c) }

// Disclaims reports whether the profile lists a rule as unsupported, or lacks the capability that it needs.
func (p *Profile) Disclaims(rule rules.ID) bool {
	return slices.Contains(p.Unsupported, rule) || p.Lacks(rule) != ""
}
