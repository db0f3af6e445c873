package rules

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

// urnWithin finds a URN that has parameters or a host after it, or a SIP scheme before it.
var urnWithin = regexp.MustCompile(`(?i)^(?:sips?:)?(urn(?::|%3a)[^;@?#]*)`)

// sosIn returns the sos URN that a URI plainly means, or "".
func sosIn(uri string) ims.Service {
	found := urnWithin.FindStringSubmatch(uri)
	if found == nil {
		return ""
	}
	urn, _ := url.PathUnescape(found[1]) // a bad escape leaves no URN
	service, _ := ims.ParseSOS(urn[:strings.IndexAny(urn+";", ";@?#")])
	return service
}

// sos returns the sos URN in the Request-URI, or "".
func (m *message) sos() ims.Service { return sosIn(m.URI) }

// hasOddURN reports a Request-URI that means an sos URN and does not conform to RFC 5031.
// Our nodes must understand it; of any other, no standard demands that.
func (m *message) hasOddURN() bool {
	service := m.sos()
	return service != "" && !strings.EqualFold(m.URI, string(service))
}

// missedOddURN reports that the P-CSCF did not take such a Request-URI for an emergency.
func (c *call) missedOddURN() bool {
	refused := len(c.branches) == 0 && c.final.hasStatus(400, 403, 404, 416, 484) && !c.isInjected() && !c.isFlawed()
	barred := c.standing == unregistered && c.policy.Anonymous == "reject"
	return c.hasOddURN() && len(c.tries) == 0 && (c.passedOver() != nil || refused && !barred)
}

func detectsOddURN(j *judge, c *call) {
	if !j.isIMS || !c.missedOddURN() {
		return
	}
	if b := c.passedOver(); b != nil {
		j.against(c.To, c.message, b.message).departure("%s means %s, and it went to %s as an ordinary request", c.URI, c.sos(), b.To)
		return
	}
	j.against(c.To, c.message, c.final).departure("%s means %s, and the emergency request drew %d", c.URI, c.sos(), c.final.Status)
}

// sentURN reports whether the UE counts as having sent a service URN. An outside
// P-CSCF may read an odd one either way, and its answer shows which it chose.
func (x *index) sentURN(t *transaction) bool {
	if t.hasOddURN() {
		return x.isOwn(t.To) || !t.final.hasStatus(380)
	}
	_, is := ims.ParseService(t.URI)
	return is
}
