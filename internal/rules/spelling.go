package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

// spells warns of a URN that nearly spells a registered one. That is no proof, as a country may have
// services of its own. In the lab, the settings say which URN is due.
func (r reporter) spells(what, uri string) {
	if meant, near := ims.Misspelt(uri); near && r.isCapture() {
		r.departure("%s is %s, which is no registered service and nearly spells %s", what, uri, meant)
	}
}

// spellsURN leaves a URN that a 380 has named to the P-CSCF that wrote it.
func spellsURN(j *judge, s *index.Step) {
	if s.After380 == nil || s.SOS() == "" || s.After380.Response().SOSContact() != s.SOS() {
		j.against(s.From, s.Message).spells("the Request-URI", s.URI)
	}
}

func spellsContact(report reporter, c *call) {
	if contact := c.Final.Address("Contact").URI.String(); c.SOS() == "" || index.SOSIn(contact) != c.SOS() {
		report.spells("the Contact of the 380", contact)
	}
}

func spellsForwardedURN(report reporter, c *call, branch *index.Transaction) {
	if c == nil || c.URI != branch.URI && !slices.Contains(c.services, branch.SOS()) {
		report.spells("the Request-URI towards the E-CSCF", branch.URI)
	}
}
