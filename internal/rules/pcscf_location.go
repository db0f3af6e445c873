package rules

import (
	"bytes"
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var pcscfLocationRules = []Rule{{
	ID:        "pcscf.location-intact",
	Clause:    "RFC 6442",
	Statement: "The P-CSCF passes on each Geolocation value, body part and Content-ID as it got them.",
	check:     eachForward(keepsLocation),
}}

func keepsLocation(report reporter, c *call, branch *index.Transaction) {
	if c == nil || !report.IsIMS {
		return
	}
	for _, value := range c.Values("Geolocation") {
		if !slices.Contains(branch.Values("Geolocation"), value) {
			report.breach("Geolocation %s must reach the E-CSCF unchanged, and there it is %s", value, branch.Shown("Geolocation"))
		}
	}
	if c.IsCut() || branch.IsCut() && !report.Complete {
		report.unknown("a body is cut short in the trace, so its parts cannot be compared")
		return
	}
	report.keepsDispositions(c.Message, branch.Message)
	// Damage hides the parts after it, on either side.
	received, _ := c.Parts()
	sent, _ := branch.Parts()
	for _, p := range received {
		// A P-CSCF that anchors media rewrites the SDP.
		if !slices.ContainsFunc(sent, func(q sipmsg.Part) bool {
			// A log does not keep the white space of a body.
			same := bytes.Equal(bytes.TrimSpace(p.Data), bytes.TrimSpace(q.Data)) || report.Text && contentOf(p) == contentOf(q)
			if ims.MSDBlock.Is(p) { // every byte counts, and a log keeps few of them
				same = report.Text || bytes.Equal(p.Data, q.Data)
			}
			return q.MediaType() == p.MediaType() && q.ID == p.ID && (p.MediaType() == ims.TypeSDP || same)
		}) {
			report.breach("the %s part with Content-ID %q must reach the E-CSCF unchanged, and it was dropped or altered", p.MediaType(), p.ID)
		}
	}
}
