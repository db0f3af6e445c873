package index

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

// urnWithin finds a URN that has parameters or a host after it, or a SIP scheme before it.
var urnWithin = regexp.MustCompile(`(?i)^(?:sips?:)?(urn(?::|%3a)[^;@?#]*)`)

// SOSIn returns the sos URN that a URI plainly means, or "".
func SOSIn(uri string) ims.Service {
	found := urnWithin.FindStringSubmatch(uri)
	if found == nil {
		return ""
	}
	urn, _ := url.PathUnescape(found[1]) // a bad escape leaves no URN
	service, _ := ims.ParseSOS(urn[:strings.IndexAny(urn+";", ";@?#")])
	return service
}

// SOS returns the sos URN in the Request-URI, or "".
func (m *Message) SOS() ims.Service { return SOSIn(m.URI) }

// HasOddURN reports a Request-URI that means an sos URN and does not conform to RFC 5031.
// Our nodes must understand it; of any other, no standard demands that.
func (m *Message) HasOddURN() bool {
	service := m.SOS()
	return service != "" && !strings.EqualFold(m.URI, string(service))
}
