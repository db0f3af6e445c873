// Package ims holds the vocabulary of IMS emergency calling: service URNs,
// network identities, bodies and the names of modelled events. It reads and
// writes them and decides nothing, so nodes and rule monitors may both use it.
package ims

import (
	"net/url"
	"strings"
)

// Service is a service URN (RFC 5031).
type Service string

// The emergency services that have a CS category, and their parent.
const (
	SOS       Service = "urn:service:sos"
	Police    Service = SOS + ".police"
	Ambulance Service = SOS + ".ambulance"
	Fire      Service = SOS + ".fire"
	Marine    Service = SOS + ".marine"
	Mountain  Service = SOS + ".mountain"
)

// Media types of the bodies in an emergency call.
const (
	TypeSDP  = "application/sdp"
	TypePIDF = "application/pidf+xml"
	TypeIMS  = "application/3gpp-ims+xml"
)

// ParseService returns uri in lower case if it is a service URN.
func ParseService(uri string) (Service, bool) {
	uri = strings.ToLower(uri)
	labels, ok := strings.CutPrefix(uri, "urn:service:")
	if !ok {
		return "", false
	}
	isOdd := func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') && r != '-' }
	for label := range strings.SplitSeq(labels, ".") {
		if label == "" || label[0] == '-' || label[len(label)-1] == '-' || strings.ContainsFunc(label, isOdd) {
			return "", false
		}
	}
	return Service(uri), true
}

// ParseSOS returns uri in lower case if it is a URN of the sos tree.
func ParseSOS(uri string) (Service, bool) {
	if s, ok := ParseService(uri); ok && s.Within(SOS) {
		return s, true
	}
	return "", false
}

// Within reports whether s is parent or one of its sub-services.
func (s Service) Within(parent Service) bool {
	rest, ok := strings.CutPrefix(strings.ToLower(string(s)), strings.ToLower(string(parent)))
	return ok && (rest == "" || rest[0] == '.')
}

// Parent returns s without its last sub-service, or "" at the top level.
func (s Service) Parent() Service {
	return s[:max(strings.LastIndexByte(string(s), '.'), 0)]
}

// FindSOS returns the sos URN that a Request-URI stands for, as it is spelt there. Beside
// the plain form it takes those that UEs and gateways send: with parameters or a host
// after the URN, and with the URN as the user part of a SIP URI.
func FindSOS(uri string) (Service, bool) {
	if scheme, rest, _ := strings.Cut(uri, ":"); strings.EqualFold(scheme, "sip") || strings.EqualFold(scheme, "sips") {
		uri = rest
	}
	if unescaped, err := url.PathUnescape(uri[:strings.IndexAny(uri+";", ";@?#")]); err == nil {
		uri = unescaped[:strings.IndexAny(unescaped+";", ";@?#")]
	}
	if _, ok := ParseSOS(uri); ok {
		return Service(uri), true
	}
	return "", false
}
