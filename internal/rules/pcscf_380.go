package rules

import (
	"bytes"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

func assertsPath(charge charge, c *call) {
	asserted, shown := c.final.uris("P-Asserted-Identity"), c.final.shown("P-Asserted-Identity")
	var path sipmsg.URI
	var known bool
	if c.isRegistered() {
		// The UE compares with what it was told, which a P-CSCF that hides topology may have rewritten.
		if path, known = c.reg.pathAtUE(); !known {
			path, known = c.reg.path()
		}
	}
	// A name cannot be told from the P-CSCF's own, as names are never looked up.
	mayBeOwn := func(u sipmsg.URI) bool {
		address, literal := u.AddrPort()
		return u.IsSIP() && (!literal || !c.Dst.IsValid() || address == c.Dst || charge.nodeAt[address] == c.To)
	}
	switch {
	case !slices.ContainsFunc(asserted, sipmsg.URI.IsSIP):
		charge.breach("a 380 must assert the P-CSCF's SIP URI, and its P-Asserted-Identity is %s", shown)
	case known:
		if !holds(asserted, path) {
			charge.against(c.To, c.message, c.reg.final, c.final).breach("a 380 must assert the URI from Path, %s, and its P-Asserted-Identity is %s", path, shown)
		}
	case c.standing != unregistered:
		charge.unknown("the 380 asserts %s, and the Path of the user's registration is not in the trace", shown)
	case !slices.ContainsFunc(asserted, mayBeOwn):
		charge.departure("a 380 to an unregistered caller must assert the P-CSCF's own URI, at %s, and its P-Asserted-Identity is %s", c.Dst, shown)
	}
}

func namesService(charge charge, c *call) {
	got, shown := c.final.sosContact(), c.final.shown("Contact")
	want := c.services
	if len(want) == 0 && len(c.tries) > 0 && c.tries[0].sos() != "" {
		want = []ims.Service{c.tries[0].sos()} // what the P-CSCF itself deduced
	}
	switch {
	case c.isInjected() || slices.Contains(want, got):
	case len(want) > 0 && (got != "" || !slices.Contains(want, ims.SOS)):
		charge.breach("%s stands for %s, and the Contact of the 380 is %s", c.URI, want[0], shown)
	case got == "" && c.final.Get("Contact") != "":
		charge.departure("the Contact of an emergency 380 should be an sos URN or absent, and it is %s", shown)
	case got == "" && len(want) == 0 && !isUniversal(c.identifier()):
		charge.unknown("the 380 has no Contact, and without the number lists it is not known whether %s has a service type", c.URI)
	}
}

func hasAlternativeBody(charge charge, c *call) {
	doc := c.final.part(ims.TypeIMS)
	body, err := ims.ParseAlternative(doc)
	switch {
	case err != nil && c.final.isCut() && !charge.Complete:
		charge.unknown("the body of the 380 is cut short in the trace")
	case len(doc) == 0 && len(c.final.Body) == 0:
		charge.breach("a 380 must have an %s body, and it has no body", ims.TypeIMS)
	case len(doc) == 0:
		charge.breach("a 380 must have an %s body, and its Content-Type is %s", ims.TypeIMS, c.final.shown("Content-Type"))
	case err != nil:
		charge.breach("the body of the 380 cannot be read: %v", err)
	case body.Version != "1":
		charge.breach("the body of a 380 must have version 1, and it has %q", body.Version)
	case body.Type != ims.TypeEmergency:
		charge.breach("the body of a 380 must have type emergency, and it has %q", body.Type)
	case body.NoReason:
		charge.breach("the body of a 380 must have a reason element, and it has none")
	case strings.TrimSpace(c.policy.Reason) == "":
	case body.Reason == "":
		charge.breach("a 380 must give the operator's reason, and its reason element is empty")
	case !slices.Contains(charge.FreeReason, c.To) && !slices.Equal(strings.Fields(body.Reason), strings.Fields(c.policy.Reason)):
		charge.breach("the operator's reason is %q, and the 380 gives %q", c.policy.Reason, body.Reason)
	}
}

// relays380 reports that the UE's 380 is an E-CSCF's. A UE that sent a URN gets
// the best of their responses, and the P-CSCF does not answer for its content.
func (c *call) relays380() bool {
	return c.isURN && slices.ContainsFunc(c.tries, func(try *transaction) bool {
		return try.final.hasStatus(380) && bytes.Equal(try.final.Body, c.final.Body)
	})
}

func asksAsConfigured(charge charge, c *call) {
	body := c.final.alternative()
	// Without the setting either reading of item IV is right, and a URN outside
	// the sos tree may count as a URN or not.
	if c.policy.Action == "" || body.Type == "" || c.policy.Action == "when-urn" && (c.isURN && c.sos() == "" || c.hasOddURN() && !charge.isOwn(c.To)) {
		return
	}
	due := c.policy.Action == "always" || c.policy.Action == "when-urn" && c.isURN
	switch asks := body.Asks(ims.ActionRegister); {
	case due && !asks:
		charge.breach("with the setting %s, the 380 for %s must ask for an emergency registration, and it does not", c.policy.Action, c.URI)
	case asks && !due:
		charge.breach("with the setting %s, the 380 for %s must not ask for an emergency registration, and it does", c.policy.Action, c.URI)
	}
}
