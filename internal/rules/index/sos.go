package index

import (
	"net/url"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

// SOSIn returns the sos URN that a URI plainly means, or "". It may have parameters
// or a host after it, and a SIP scheme before it.
func SOSIn(uri string) ims.Service {
	if scheme, rest, _ := strings.Cut(uri, ":"); strings.EqualFold(scheme, "sip") || strings.EqualFold(scheme, "sips") {
		uri = rest
	}
	if len(uri) < len("urn") || !strings.EqualFold(uri[:len("urn")], "urn") {
		return ""
	}
	urn, _ := url.PathUnescape(beforeParams(uri)) // a bad escape leaves no URN
	service, _ := ims.ParseSOS(beforeParams(urn))
	return service
}

func beforeParams(uri string) string {
	if end := strings.IndexAny(uri, ";@?#"); end >= 0 {
		return uri[:end]
	}
	return uri
}

// SOS returns the sos URN in the Request-URI, or "".
func (m *Message) SOS() ims.Service { return SOSIn(m.URI) }

// HasOddURN reports a Request-URI that means an sos URN and does not conform to RFC 5031.
// Our nodes must understand it; of any other, no standard demands that.
func (m *Message) HasOddURN() bool {
	service := m.SOS()
	return service != "" && !strings.EqualFold(m.URI, string(service))
}
